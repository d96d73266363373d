package nl

import (
	"encoding/binary"
	"errors"
	"slices"
	"strings"
	"syscall"

	"github.com/mdlayher/genetlink"
	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"

	"wland/nl/internal/codec"
)

// The limits on a datagram, in octets.
const (
	maxRequest = 16 << 10
	maxReply   = 128 << 10
	// dumpSize is how far the parts of a dump are packed: one page, which every
	// reader has room for.
	dumpSize = 4 << 10
	// maxErrorText bounds the text of an extended ack, which may quote a request.
	maxErrorText = 1 << 10
)

const (
	errnoLen     = 4
	attributesAt = unix.NLMSG_HDRLEN + unix.GENL_HDRLEN
)

type header = netlink.Header

var errMalformed = errors.New("malformed netlink message")

// Error is a request's failure, as an extended ack tells it. [errors.Is] matches
// it with its Errno, and with the error of package sme that it stands for.
type Error struct {
	Errno   syscall.Errno
	Message string
	// Offset is that of the attribute at fault within the request, or 0.
	Offset int
}

func (e *Error) Error() string {
	if e.Message == "" {
		return e.Errno.Error()
	}
	return e.Message
}

// Unwrap returns the Errno.
func (e *Error) Unwrap() error { return e.Errno }

// cutMessage splits off the first message of a datagram. Package netlink
// refuses a last message that lacks its padding, which the kernel accepts.
func cutMessage(b []byte) (m netlink.Message, rest []byte, err error) {
	if _, err := binary.Decode(b, binary.NativeEndian, &m.Header); err != nil {
		return m, nil, errMalformed
	}
	if m.Header.Length < unix.NLMSG_HDRLEN || uint64(m.Header.Length) > uint64(len(b)) {
		return m, nil, errMalformed
	}
	m.Data = b[unix.NLMSG_HDRLEN:m.Header.Length]
	return m, b[min(codec.Align(int(m.Header.Length)), len(b)):], nil
}

func appendHeader(b []byte, h header) []byte {
	b, _ = binary.Append(b, binary.NativeEndian, h) // a header has a fixed size
	return b
}

func pad(b []byte) []byte { return append(b, make([]byte, codec.Align(len(b))-len(b))...) }

func appendMessage(b []byte, h header, payload []byte) []byte {
	h.Length = uint32(unix.NLMSG_HDRLEN + len(payload))
	return pad(append(appendHeader(b, h), payload...))
}

// generic returns the payload of a generic netlink message.
func generic(command, version uint8, attributes []byte) []byte {
	payload, _ := genetlink.Message{Header: genetlink.Header{Command: command, Version: version}, Data: attributes}.MarshalBinary() // never fails
	return payload
}

// ack returns the NLMSG_ERROR that ends a request. As the kernel's does, it
// quotes the whole request on failure, and only its header on success.
func ack(request netlink.Message, port uint32, failure *Error) []byte {
	h := header{Type: netlink.Error, Sequence: request.Header.Sequence, PID: port}
	if failure == nil {
		h.Flags = netlink.Capped
		return appendMessage(nil, h, appendHeader(make([]byte, errnoLen), request.Header))
	}
	payload := binary.NativeEndian.AppendUint32(nil, uint32(-int32(failure.Errno)))
	payload = appendMessage(payload, request.Header, request.Data)

	extended := netlink.NewAttributeEncoder()
	extended.String(unix.NLMSGERR_ATTR_MSG, strings.ToValidUTF8(failure.Message[:min(len(failure.Message), maxErrorText)], ""))
	if failure.Offset > 0 {
		extended.Uint32(unix.NLMSGERR_ATTR_OFFS, uint32(failure.Offset))
	}
	attributes, _ := extended.Encode() // both are short
	h.Flags = netlink.AcknowledgeTLVs
	return appendMessage(nil, h, slices.Concat(payload, attributes))
}

// parseAck returns the error that an NLMSG_ERROR or NLMSG_DONE carries, if any.
func parseAck(m netlink.Message) error {
	if len(m.Data) < errnoLen {
		return errMalformed
	}
	code := int32(binary.NativeEndian.Uint32(m.Data))
	if code == 0 {
		return nil
	}
	failure := &Error{Errno: syscall.Errno(-code)}
	_, attributes, err := cutMessage(m.Data[errnoLen:])
	if err != nil || m.Header.Flags&netlink.AcknowledgeTLVs == 0 {
		return failure
	}
	decoder, err := netlink.NewAttributeDecoder(attributes)
	for err == nil && decoder.Next() {
		switch decoder.Type() {
		case unix.NLMSGERR_ATTR_MSG:
			failure.Message = decoder.String()
		case unix.NLMSGERR_ATTR_OFFS:
			failure.Offset = int(decoder.Uint32())
		}
	}
	return failure
}
