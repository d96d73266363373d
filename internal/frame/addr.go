package frame

import (
	"bytes"
	"fmt"
	"net"
)

// Addr is an IEEE 802 MAC address.
type Addr [6]byte

// Broadcast is the address of all stations.
var Broadcast = Addr{0xff, 0xff, 0xff, 0xff, 0xff, 0xff}

// ParseAddr reads an address written with colons or dashes, in either case.
func ParseAddr(s string) (Addr, error) {
	hw, err := net.ParseMAC(s)
	if err != nil || len(hw) != len(Addr{}) {
		return Addr{}, fmt.Errorf("%q is not a MAC address: write six octets, as in 02:00:5e:10:00:01", s)
	}
	return Addr(hw), nil
}

// IsGroup reports whether a is a multicast or broadcast address.
func (a Addr) IsGroup() bool { return a[0]&1 != 0 }

// IsZero reports whether a is unset.
func (a Addr) IsZero() bool { return a == Addr{} }

// Compare orders addresses as numbers, first octet most significant.
func (a Addr) Compare(b Addr) int { return bytes.Compare(a[:], b[:]) }

func (a Addr) String() string { return net.HardwareAddr(a[:]).String() }

// MarshalText writes the address with colons.
func (a Addr) MarshalText() ([]byte, error) { return []byte(a.String()), nil }

// UnmarshalText accepts what [ParseAddr] does.
func (a *Addr) UnmarshalText(text []byte) (err error) {
	*a, err = ParseAddr(string(text))
	return err
}
