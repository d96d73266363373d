// Package wire encodes the commands and events that pass between a daemon and
// the medium.
//
// A message is a type code, then its struct's fields in order, then the octets
// of its field Frame if it has one. The layout follows the Go types, so a new
// field needs no code here; Version changes with them.
package wire

import (
	"errors"
	"fmt"
	"hash/fnv"
	"reflect"
	"slices"
)

// Message is a pointer to one of the structs that types.go lists.
type Message any

// ErrMalformed marks a message that cannot be decoded.
var ErrMalformed = errors.New("malformed message")

// Version is a digest of every message's layout. Two programs understand each
// other if their versions are equal.
func Version() uint64 {
	digest := fnv.New64a()
	for _, m := range slices.Concat(toMedium, toDaemon) {
		describe(digest, reflect.TypeOf(m))
	}
	return digest.Sum64()
}

// Codec encodes and decodes the messages of one direction. It allocates nothing
// for messages whose only slices are of octets. It belongs to one goroutine.
type Codec struct {
	kinds   []kind
	codes   map[reflect.Type]byte
	scratch []byte
}

// kind is one type of message.
type kind struct {
	value reflect.Value // pointer to the struct that Decode fills
	frame int           // index of the field Frame, or -1
}

// ToMedium returns a codec for commands.
func ToMedium() *Codec { return newCodec(toMedium) }

// ToDaemon returns a codec for events.
func ToDaemon() *Codec { return newCodec(toDaemon) }

func newCodec(messages []Message) *Codec {
	c := &Codec{codes: make(map[reflect.Type]byte, len(messages))}
	for code, m := range messages {
		t := reflect.TypeOf(m)
		k := kind{value: reflect.New(t.Elem()), frame: -1}
		if field, ok := t.Elem().FieldByName("Frame"); ok && len(field.Index) == 1 && isOctets(field.Type) {
			k.frame = field.Index[0]
		}
		c.kinds = append(c.kinds, k)
		c.codes[t] = byte(code)
	}
	return c
}

// Encode returns a message in two parts, so that its frame is not copied. The
// head is valid until the next call.
func (c *Codec) Encode(m Message) (head, frame []byte) {
	code, ok := c.codes[reflect.TypeOf(m)]
	if !ok {
		panic(fmt.Sprintf("wire: types.go does not list %T", m))
	}
	v := reflect.ValueOf(m).Elem()
	head = append(c.scratch[:0], code)
	for i := range v.NumField() {
		if i == c.kinds[code].frame {
			frame = v.Field(i).Bytes()
		} else {
			head = appendValue(head, v.Field(i))
		}
	}
	c.scratch = head
	return head, frame
}

// Decode reads a message. The result shares memory with b, and is valid until
// the next call.
func (c *Codec) Decode(b []byte) (Message, error) {
	if len(b) == 0 || int(b[0]) >= len(c.kinds) {
		return nil, fmt.Errorf("%w: unknown type", ErrMalformed)
	}
	k := c.kinds[b[0]]
	v := k.value.Elem()
	v.SetZero()
	d := decoder{rest: b[1:], elements: maxElements}
	for i := range v.NumField() {
		if i != k.frame {
			d.value(v.Field(i))
		}
	}
	if k.frame >= 0 {
		d.octets(v.Field(k.frame), uint64(len(d.rest)))
	}
	if d.bad || len(d.rest) > 0 {
		return nil, fmt.Errorf("%w: %v", ErrMalformed, v.Type())
	}
	return k.value.Interface(), nil
}
