package frame

import (
	"encoding/binary"
	"errors"
	"fmt"
)

// ErrMalformed is wrapped by every decoder's error.
var ErrMalformed = errors.New("malformed frame")

var le = binary.LittleEndian

func malformed(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrMalformed, fmt.Sprintf(format, args...))
}

// reader takes little-endian fields off a byte slice. Past the end it yields
// zeros and remembers that it ran short, so a decoder checks once, with err.
type reader struct {
	b     []byte
	short bool
}

func (r *reader) bytes(n int) []byte {
	if n > len(r.b) {
		r.b, r.short = nil, true
		return nil
	}
	field := r.b[:n:n]
	r.b = r.b[n:]
	return field
}

// uint reads a number of n octets, at most 8.
func (r *reader) uint(n int) (v uint64) {
	for i, octet := range r.bytes(n) {
		v |= uint64(octet) << (8 * i)
	}
	return v
}

func (r *reader) u8() uint8   { return uint8(r.uint(1)) }
func (r *reader) u16() uint16 { return uint16(r.uint(2)) }
func (r *reader) u32() uint32 { return uint32(r.uint(4)) }
func (r *reader) u64() uint64 { return r.uint(8) }

func (r *reader) addr() (a Addr) {
	copy(a[:], r.bytes(len(a)))
	return a
}

func (r *reader) rest() []byte { return r.bytes(len(r.b)) }

// err names what was being read, if it ran short.
func (r *reader) err(what string) error {
	if r.short {
		return malformed("%s is too short", what)
	}
	return nil
}

// appendUint appends the low n octets of v, least significant first.
func appendUint(b []byte, v uint64, n int) []byte {
	for i := range n {
		b = append(b, byte(v>>(8*i)))
	}
	return b
}

// field returns width bits of v, starting at bit B<first>.
func field(v uint64, first, width int) uint64 { return v >> first & (1<<width - 1) }

// place is the inverse of field.
func place(v uint64, first, width int) uint64 { return v & (1<<width - 1) << first }

// isSet reports whether bit B<n> of v is 1.
func isSet(v uint64, n int) bool { return v>>n&1 != 0 }

// flag is the inverse of isSet.
func flag(set bool, n int) uint64 {
	if set {
		return 1 << n
	}
	return 0
}
