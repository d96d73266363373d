package nl

import (
	"bytes"
	"context"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"

	"wland/sme"
)

// FuzzClient hands a client one datagram, as the answer to a request and then as
// events. A reply that it accepts must encode, and be read again.
func FuzzClient(f *testing.F) {
	const sequence = 7
	dice, asked := rand.New(rand.NewPCG(1, 2)), netlink.Message{Header: header{Sequence: sequence}}
	event, err := schema().event.encode(schema().event.replyCodec, reflect.ValueOf(filled(sme.Event{}, dice)))
	must(f, err)
	events := append(appendMessage(nil, header{Type: familyID}, event), ack(netlink.Message{}, 0, &Error{Errno: unix.ENOBUFS})...)
	f.Add(uint8(1), append(bytes.Clone(events), ack(asked, 0, &Error{Errno: unix.EINVAL, Message: "no", Offset: 20})...))
	for _, op := range schema().commands {
		if op.reply != nil {
			record := reflect.New(op.recordType()).Elem()
			fill(record, dice)
			payload, err := op.encode(op.replyCodec, record)
			must(f, err)
			f.Add(op.number, append(appendMessage(nil, asked.Header, payload), ack(asked, 0, nil)...))
		}
	}
	conn, err := open(maxReply)
	must(f, err)
	f.Cleanup(func() { must(f, conn.socket.Close()) })
	over, cancel := context.WithCancel(f.Context())
	cancel() // so that the client does not wait for a second datagram

	f.Fuzz(func(t *testing.T, number uint8, data []byte) {
		c, op := &Client{conn: conn, sequence: sequence, unread: data}, schema().byNumber[number]
		if op == nil {
			return
		}
		if reply, err := c.await(over, op); err == nil && reply != nil && op.mode&dump == 0 {
			replyIsStable(t, op, reflect.ValueOf(reply))
		}
		for len(c.unread) > 0 || len(c.backlog) > 0 {
			if event, err := c.Event(over); err == nil {
				replyIsStable(t, schema().event, reflect.ValueOf(event))
			}
		}
	})
}

// replyIsStable compares only lengths, for a large fraction is rounded.
func replyIsStable(t *testing.T, op *operation, reply reflect.Value) {
	payload, err := op.encode(op.replyCodec, reply)
	must(t, err)
	again := reflect.New(op.recordType()).Elem()
	must(t, op.decodeReply(netlink.Message{Data: payload}, again))
	if second, err := op.encode(op.replyCodec, again); err != nil || len(second) != len(payload) {
		t.Errorf("%s: %x became %x: %v", op.name, payload, second, err)
	}
}
