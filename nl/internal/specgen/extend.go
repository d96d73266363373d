// Package specgen brings the family's description, and the tables of its
// manual, into step with the Go types. Only tests use it.
//
// It never changes what a number means. A new field takes the next number of
// its set; one that is gone, or has changed its shape, leaves its number unused.
package specgen

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"wland/internal/fields"
	"wland/nl/internal/codec"
	"wland/nl/internal/spec"
)

// preamble opens with the tag without which the kernel's ynl reads no spec.
const preamble = `# SPDX-License-Identifier: NOASSERTION
# The wland family, in the form of the kernel's Documentation/netlink/specs.
# "go generate ./nl" adds what the Go types have gained, and copies their
# comments. A number never changes its meaning.
`

// Operation is what the code says of one operation.
type Operation struct {
	Name string
	// Request is nil for an event, and Reply if only an ack comes back.
	Request, Reply reflect.Type
	Dump, Admin    bool
}

type extender struct {
	family   *spec.Family
	comments Comments
	used     map[*spec.Attribute]spec.Shape
	nests    map[reflect.Type]string // the set of each struct met so far
	errs     []error
}

// Extend updates a description. With nil comments it leaves all prose alone.
func Extend(family *spec.Family, operations []Operation, comments Comments) error {
	e := &extender{family: family, comments: comments, used: map[*spec.Attribute]spec.Shape{}, nests: map[reflect.Type]string{}}
	for _, op := range family.Operations.List {
		op.Flags, op.Do, op.Dump, op.Event, op.Group = nil, nil, nil, nil, ""
	}
	for _, op := range operations {
		e.operation(op)
	}
	for _, set := range family.Sets {
		for _, attribute := range set.Attributes {
			if _, ok := e.used[attribute]; !ok {
				retire(attribute)
			}
		}
	}
	return errors.Join(e.errs...)
}

func retire(a *spec.Attribute) {
	*a = spec.Attribute{Name: fmt.Sprint("unused-", a.Value), Value: a.Value, Shape: spec.Shape{Type: spec.Unused}}
}

func (e *extender) operation(want Operation) {
	op := e.family.Operation(want.Name)
	if op == nil {
		op = &spec.Operation{Name: want.Name, Value: 1}
		for _, other := range e.family.Operations.List {
			op.Value = max(op.Value, other.Value+1)
		}
		e.family.Operations.List = append(e.family.Operations.List, op)
	}
	if want.Admin {
		op.Flags = []string{spec.AdminPerm}
	}
	exchange := &spec.Exchange{Request: e.message(op.Name, want.Request), Reply: e.message(op.Name, want.Reply)}
	op.Set = e.set(op.Name).Name // ynl wants one even if it is empty
	documented := want.Request
	switch {
	case want.Request == nil:
		op.Event, op.Group, documented = exchange.Reply, e.family.Groups.List[0].Name, want.Reply
	case want.Dump:
		op.Dump = exchange
	default:
		op.Do = exchange
	}
	if e.comments != nil {
		op.Doc = e.comments.of(documented, "")
	}
}

// set finds or adds one.
func (e *extender) set(setName string) *spec.Set {
	set := e.family.Set(setName)
	if set == nil {
		// Sets stay in the order of their names, so that changes made apart merge.
		set = &spec.Set{Name: setName}
		at, _ := slices.BinarySearchFunc(e.family.Sets, setName, func(s *spec.Set, name string) int { return strings.Compare(s.Name, name) })
		e.family.Sets = slices.Insert(e.family.Sets, at, set)
	}
	return set
}

// message makes sure that a set has the fields of a struct, and lists them.
func (e *extender) message(setName string, t reflect.Type) *spec.Message {
	if t == nil || len(fields.Of(t)) == 0 {
		return nil
	}
	set, message := e.set(setName), new(spec.Message)
	for _, field := range fields.Of(t) {
		if err := e.attribute(set, t, field); err != nil {
			e.errs = append(e.errs, fmt.Errorf("%v, field %s: %w", t, field.Name, err))
		}
		message.Attributes = append(message.Attributes, spec.Name(field.Name))
	}
	return message
}

func (e *extender) attribute(set *spec.Set, parent reflect.Type, field fields.Field) error {
	form, err := codec.FormOf(field.Type)
	if err != nil {
		return err
	}
	attribute := set.Attribute(spec.Name(field.Name))
	shape, seen := e.used[attribute]
	if seen && shape != form.Shape {
		return fmt.Errorf("set %s has that name for another type; a request and its reply share one set", set.Name)
	}
	if attribute != nil && attribute.Shape != form.Shape {
		retire(attribute)
		attribute = nil
	}
	if attribute == nil {
		attribute = &spec.Attribute{Name: spec.Name(field.Name), Value: 1, Shape: form.Shape}
		for _, other := range set.Attributes {
			attribute.Value = max(attribute.Value, other.Value+1)
		}
		set.Attributes = append(set.Attributes, attribute)
	}
	e.used[attribute] = form.Shape
	if e.comments != nil && !seen {
		attribute.Doc = e.comments.describe(parent, field, form)
	}
	if form.Struct != nil {
		if attribute.Nested == "" {
			attribute.Nested = cmp.Or(e.nests[form.Struct], set.Name+"-"+attribute.Name)
		}
		e.nests[form.Struct] = attribute.Nested
		e.message(attribute.Nested, form.Struct)
	}
	return nil
}

// YAML writes a description.
func YAML(family *spec.Family) ([]byte, error) {
	out := bytes.NewBufferString(preamble)
	encoder := yaml.NewEncoder(out)
	encoder.SetIndent(2)
	err := errors.Join(encoder.Encode(family), encoder.Close())
	return out.Bytes(), err
}
