// Package spec reads and writes the description of a generic netlink family, in
// the part of the kernel's YAML form (Documentation/userspace-api/netlink/specs.rst)
// that wland uses.
package spec

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// Family is a whole description.
type Family struct {
	Name       string `yaml:"name"`
	Protocol   string `yaml:"protocol"`
	Version    uint8  `yaml:"version"`
	Doc        string `yaml:"doc"`
	Sets       []*Set `yaml:"attribute-sets"`
	Operations struct {
		List []*Operation `yaml:"list"`
	} `yaml:"operations"`
	Groups struct {
		List []Group `yaml:"list"`
	} `yaml:"mcast-groups"`
}

// Set is a space of attribute numbers.
type Set struct {
	Name       string       `yaml:"name"`
	Doc        string       `yaml:"doc,omitempty"`
	Attributes []*Attribute `yaml:"attributes"`
}

// Attribute is one member of a Set.
type Attribute struct {
	Name  string `yaml:"name"`
	Value uint16 `yaml:"value"`
	Shape `yaml:",inline"`
	// Nested names the Set inside a nest.
	Nested string `yaml:"nested-attributes,omitempty"`
	Doc    string `yaml:"doc,omitempty"`
}

// Shape is how an attribute lies on the wire. It never changes for a number.
type Shape struct {
	Type   Type   `yaml:"type"`
	Multi  bool   `yaml:"multi-attr,omitempty"`
	Hint   string `yaml:"display-hint,omitempty"`
	Checks struct {
		ExactLen int `yaml:"exact-len,omitempty"`
	} `yaml:"checks,omitempty,flow"`
}

// Type is the type of an attribute: one of those below, or an integer from u8
// to s64.
type Type string

// The types that are not integers.
const (
	String Type = "string"
	Binary Type = "binary"
	Nest   Type = "nest"
	// Unused holds the number of an attribute that is gone.
	Unused Type = "unused"
)

// AdminPerm is the flag of an operation that changes something.
const AdminPerm = "admin-perm"

// Operation is a command or a notification.
type Operation struct {
	Name  string    `yaml:"name"`
	Value uint8     `yaml:"value"`
	Doc   string    `yaml:"doc"`
	Set   string    `yaml:"attribute-set,omitempty"`
	Flags []string  `yaml:"flags,omitempty,flow"`
	Do    *Exchange `yaml:"do,omitempty"`
	Dump  *Exchange `yaml:"dump,omitempty"`
	Event *Message  `yaml:"event,omitempty"`
	Group string    `yaml:"mcgrp,omitempty"`
}

// Exchange is a request and its reply. Either is nil if it has no attributes.
type Exchange struct {
	Request *Message `yaml:"request,omitempty"`
	Reply   *Message `yaml:"reply,omitempty"`
}

// Message lists the attributes that a message may carry.
type Message struct {
	Attributes []string `yaml:"attributes,flow"`
}

// Group is a multicast group. Its number comes from the controller.
type Group struct {
	Name string `yaml:"name"`
}

// Name turns a JSON name into the name of its attribute.
func Name(jsonName string) string { return strings.ReplaceAll(jsonName, "_", "-") }

// Parse reads a description, and checks that no name or number is used twice.
func Parse(text []byte) (*Family, error) {
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	decoder.KnownFields(true)
	family := new(Family)
	if err := decoder.Decode(family); err != nil {
		return nil, fmt.Errorf("netlink spec: %w", err)
	}
	var claims []string
	for _, op := range family.Operations.List {
		claims = append(claims, "operation "+op.Name, fmt.Sprint("operation number ", op.Value))
	}
	for _, set := range family.Sets {
		claims = append(claims, "set "+set.Name)
		for _, a := range set.Attributes {
			claims = append(claims, set.Name+" attribute "+a.Name, fmt.Sprint(set.Name, " attribute number ", a.Value))
		}
	}
	slices.Sort(claims)
	for i := 1; i < len(claims); i++ {
		if claims[i] == claims[i-1] {
			return nil, fmt.Errorf("netlink spec: %s is there twice", claims[i])
		}
	}
	return family, nil
}

// Set returns the attribute set of that name, or nil.
func (f *Family) Set(name string) *Set {
	return find(f.Sets, func(s *Set) bool { return s.Name == name })
}

// Operation returns the operation of that name, or nil.
func (f *Family) Operation(name string) *Operation {
	return find(f.Operations.List, func(op *Operation) bool { return op.Name == name })
}

// Attribute returns the attribute of that name, or nil. A nil Set has none.
func (s *Set) Attribute(name string) *Attribute {
	if s == nil {
		return nil
	}
	return find(s.Attributes, func(a *Attribute) bool { return a.Name == name })
}

func find[T any](list []*T, match func(*T) bool) *T {
	if i := slices.IndexFunc(list, match); i >= 0 {
		return list[i]
	}
	return nil
}
