package sme

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// SSID names a network: up to 32 octets, which need not be text.
type SSID string

const maxSSID = 32

// String returns a form that is safe for a terminal or a log. Printable UTF-8
// stands as it is. A backslash is doubled, and any other octet, or a space at
// either end, becomes \xNN.
func (s SSID) String() string {
	var b strings.Builder
	for i := 0; i < len(s); {
		r, size := utf8.DecodeRuneInString(string(s[i:]))
		atEnd := i == 0 || i+size == len(s)
		switch {
		case r == '\\':
			b.WriteString(`\\`)
		case r == utf8.RuneError, !unicode.IsPrint(r), r == ' ' && atEnd:
			for _, octet := range []byte(s[i : i+size]) {
				fmt.Fprintf(&b, `\x%02x`, octet)
			}
		default:
			b.WriteRune(r)
		}
		i += size
	}
	return b.String()
}

// MarshalText writes what [SSID.String] returns.
func (s SSID) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText reads what [SSID.String] returns. A backslash that starts
// neither of its escapes stands for itself.
func (s *SSID) UnmarshalText(text []byte) error {
	var octets []byte
	for i := 0; i < len(text); i++ {
		octet := text[i]
		if rest := text[i+1:]; octet == '\\' && len(rest) > 0 && rest[0] == '\\' {
			i++
		} else if octet == '\\' && len(rest) >= 3 && rest[0] == 'x' {
			if n, err := strconv.ParseUint(string(rest[1:3]), 16, 8); err == nil {
				octet, i = byte(n), i+3
			}
		}
		octets = append(octets, octet)
	}
	*s = SSID(octets)
	return s.check()
}

func (s SSID) check() error {
	if len(s) > maxSSID {
		return fmt.Errorf("an SSID holds at most %d octets, and this one takes %d: shorten it", maxSSID, len(s))
	}
	return nil
}
