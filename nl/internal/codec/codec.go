// Package codec turns structs into netlink attributes and back. A field's JSON
// name picks its attribute, and the family's description gives the number.
package codec

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"reflect"

	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"

	"wland/internal/fields"
	"wland/nl/internal/spec"
)

const typeMask = ^uint16(unix.NLA_F_NESTED | unix.NLA_F_NET_BYTEORDER)

// Codec serves one struct type. It is safe for concurrent use.
type Codec struct {
	bindings []*binding
	byNumber map[uint16]*binding
}

// binding joins a field to its attribute.
type binding struct {
	fields.Field
	Form
	number uint16
	nested *Codec
}

// Policy says what to do with an attribute that the struct has no field for.
type Policy bool

// The kernel refuses such attributes in requests, and clients skip them.
const (
	Strict  Policy = true
	Lenient Policy = false
)

// BadAttribute is the error of Decode.
type BadAttribute struct {
	// Offset is that of the attribute's header, from the start of the input.
	Offset int
	Err    error
}

func (e *BadAttribute) Error() string { return e.Err.Error() }

// New binds a struct type to an attribute set. It leaves out a field that the
// set does not describe; the test of the description reports those.
func New(family *spec.Family, set string, t reflect.Type) *Codec {
	c := &Codec{byNumber: map[uint16]*binding{}}
	for _, field := range fields.Of(t) {
		form, err := FormOf(field.Type)
		attribute := family.Set(set).Attribute(spec.Name(field.Name))
		if err != nil || attribute == nil || attribute.Shape != form.Shape {
			continue
		}
		b := &binding{Field: field, Form: form, number: attribute.Value}
		if form.Struct != nil {
			b.nested = New(family, attribute.Nested, form.Struct)
		}
		c.bindings, c.byNumber[b.number] = append(c.bindings, b), b
	}
	return c
}

// Encode returns the attributes of a struct.
func (c *Codec) Encode(v reflect.Value) ([]byte, error) {
	var attributes []netlink.Attribute
	for _, b := range c.bindings {
		for _, item := range b.items(v) {
			attribute, err := b.encode(item)
			if err != nil {
				return nil, fmt.Errorf("attribute %s: %w", spec.Name(b.Name), err)
			}
			attributes = append(attributes, attribute)
		}
	}
	return netlink.MarshalAttributes(attributes)
}

// items returns the values that a field sends, one an attribute.
func (b *binding) items(parent reflect.Value) []reflect.Value {
	value := b.In(parent)
	if b.Omitted(parent) || b.skipZero && value.IsZero() {
		return nil
	}
	if !b.Multi {
		return []reflect.Value{reflect.Indirect(value)}
	}
	items := make([]reflect.Value, 0, value.Len())
	for i := range value.Len() {
		if item := reflect.Indirect(value.Index(i)); item.IsValid() {
			items = append(items, item)
		}
	}
	return items
}

func (b *binding) encode(item reflect.Value) (attribute netlink.Attribute, err error) {
	attribute.Type = b.number
	if b.nested != nil {
		attribute.Type |= unix.NLA_F_NESTED
		attribute.Data, err = b.nested.Encode(item)
	} else {
		attribute.Data, err = b.put(item)
	}
	if len(attribute.Data) > math.MaxUint16-unix.SizeofNlAttr {
		err = unix.EMSGSIZE
	}
	return attribute, err
}

// Decode fills a struct from attributes. It keeps no reference to them. An
// error is a *BadAttribute.
func (c *Codec) Decode(attributes []byte, v reflect.Value, policy Policy) error {
	counts := map[*binding]int{}
	for offset := 0; offset < len(attributes); {
		number, payload, err := split(attributes[offset:])
		switch b := c.byNumber[number]; {
		case err != nil:
		case b != nil:
			err = b.decode(payload, b.In(v), counts[b], policy)
			counts[b]++
		case policy == Strict:
			err = fmt.Errorf("unknown attribute type %d", number)
		}
		if inner := new(BadAttribute); errors.As(err, &inner) {
			return &BadAttribute{offset + unix.SizeofNlAttr + inner.Offset, err}
		} else if err != nil {
			return &BadAttribute{offset, err}
		}
		offset += Align(unix.SizeofNlAttr + len(payload))
	}
	return nil
}

// split reads the first attribute. The decoders of package netlink cannot say
// where an attribute lies, which an extended ack must.
func split(b []byte) (number uint16, payload []byte, err error) {
	if len(b) < unix.SizeofNlAttr {
		return 0, nil, fmt.Errorf("%d octets are left over after the attributes", len(b))
	}
	length := int(binary.NativeEndian.Uint16(b))
	if length < unix.SizeofNlAttr || length > len(b) {
		return 0, nil, fmt.Errorf("an attribute claims %d octets of the %d left", length, len(b))
	}
	return binary.NativeEndian.Uint16(b[2:]) & typeMask, b[unix.SizeofNlAttr:length], nil
}

// decode stores the nth attribute of a field. Of one that does not repeat, the
// last counts, as in the kernel.
func (b *binding) decode(payload []byte, field reflect.Value, n int, policy Policy) (err error) {
	target := field
	if b.Multi {
		if field.Kind() == reflect.Slice {
			field.Set(reflect.Append(field, reflect.Zero(field.Type().Elem())))
		} else if n >= field.Len() {
			return fmt.Errorf("attribute %s: comes more than %d times", spec.Name(b.Name), field.Len())
		}
		target = field.Index(n)
	}
	target.SetZero()
	if target.Kind() == reflect.Pointer {
		target.Set(reflect.New(target.Type().Elem()))
		target = target.Elem()
	}
	if b.nested != nil {
		err = b.nested.Decode(payload, target, policy)
	} else {
		err = b.get(payload, target)
	}
	if err != nil {
		return fmt.Errorf("attribute %s: %w", spec.Name(b.Name), err)
	}
	return nil
}

// Align rounds a length up to the four octets on which messages and attributes
// begin.
func Align(n int) int { return (n + 3) &^ 3 }
