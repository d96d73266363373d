// Package nl is wland's generic netlink family: its description, the daemon's
// server, and a client. docs/netlink.md describes it for other languages.
//
// Messages carry the requests, replies and events of package sme. wland.yaml
// holds the numbers, and commands.go pairs each operation with its types.
package nl

//go:generate go test -run TestSpec -update

import (
	_ "embed" // for the description
	"reflect"
	"sync"

	"wland/internal/fields"
	"wland/nl/internal/codec"
	"wland/nl/internal/spec"
	"wland/sme"
)

//go:embed wland.yaml
var description []byte

// eventName is that of the family's one notification.
const eventName = "event"

// mode holds the traits of an operation.
type mode uint8

const (
	anyone mode = 0
	// admin marks an operation that changes something, or transmits.
	admin mode = 1 << iota
	// dump marks one whose reply is a struct with one field, a list of structs.
	// Each of those travels as a message of its own.
	dump
)

// command pairs an operation with samples of its Go types. The reply is nil if
// only an ack comes back.
type command struct {
	name           string
	mode           mode
	request, reply any
}

// recordType returns the struct that each message of the reply holds, or nil.
func (c command) recordType() reflect.Type {
	if c.reply == nil {
		return nil
	}
	t := structOf(c.reply)
	if c.mode&dump != 0 {
		return codec.Indirect(fields.Of(t)[0].Type.Elem())
	}
	return t
}

func structOf(sample any) reflect.Type { return codec.Indirect(reflect.TypeOf(sample)) }

// like returns a struct as its sample was given: by pointer or by value.
func like(sample any, v reflect.Value) any {
	if reflect.TypeOf(sample).Kind() == reflect.Pointer {
		return v.Addr().Interface()
	}
	return v.Interface()
}

// operation is a command bound to its numbers.
type operation struct {
	command
	number                   uint8
	requestCodec, replyCodec *codec.Codec
}

// family is the description, bound to the Go types.
type family struct {
	*spec.Family
	commands  []*operation
	byNumber  map[uint8]*operation
	byRequest map[reflect.Type]*operation
	event     *operation
}

var schema = sync.OnceValue(func() *family {
	described, err := spec.Parse(description)
	if err != nil {
		panic(err) // the file is part of the program
	}
	f := &family{Family: described, byNumber: map[uint8]*operation{}, byRequest: map[reflect.Type]*operation{}}
	for _, c := range commands {
		if op := f.bind(c); op != nil {
			f.commands, f.byNumber[op.number], f.byRequest[structOf(c.request)] = append(f.commands, op), op, op
		}
	}
	f.event = f.bind(command{name: eventName, reply: sme.Event{}})
	return f
})

// bind returns nil for a command that is not described, which TestSpec reports.
func (f *family) bind(c command) *operation {
	described := f.Operation(c.name)
	if described == nil {
		return nil
	}
	op := &operation{command: c, number: described.Value}
	if c.request != nil {
		op.requestCodec = codec.New(f.Family, described.Set, structOf(c.request))
	}
	if c.reply != nil {
		op.replyCodec = codec.New(f.Family, described.Set, c.recordType())
	}
	return op
}

// encode returns the payload of one of the operation's messages.
func (op *operation) encode(c *codec.Codec, v reflect.Value) ([]byte, error) {
	attributes, err := c.Encode(reflect.Indirect(v))
	return generic(op.number, schema().Version, attributes), err
}

// listIn returns the list inside the reply of a dump.
func listIn(reply reflect.Value) reflect.Value { return fields.Of(reply.Type())[0].In(reply) }
