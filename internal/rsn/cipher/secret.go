package cipher

import (
	"crypto/subtle"
	"fmt"
	"io"
	"log/slog"
)

const redacted = "[secret]"

// Secret holds key material or a passphrase, and cannot be changed. No fmt
// verb, logger or encoder prints its contents, even from an unexported field.
// The zero Secret is empty.
type Secret struct {
	_ [0]func() // == would compare the pointers: use Equal
	// Where fmt cannot call Format it follows pointers to slices, arrays and
	// structs, but never one to a string.
	value *string
}

// NewSecret returns a Secret that holds a copy of b.
func NewSecret(b []byte) Secret {
	value := string(b)
	return Secret{value: &value}
}

// RandomSecret reads a Secret of n octets from random.
func RandomSecret(random io.Reader, n int) (Secret, error) {
	b := make([]byte, n)
	if _, err := io.ReadFull(random, b); err != nil {
		return Secret{}, fmt.Errorf("make a key: %w", err)
	}
	return NewSecret(b), nil
}

// Reveal returns a copy of the contents.
func (s Secret) Reveal() []byte {
	if s.value == nil {
		return nil
	}
	return []byte(*s.value)
}

// Len returns the length in octets.
func (s Secret) Len() int {
	if s.value == nil {
		return 0
	}
	return len(*s.value)
}

// Equal compares two secrets in constant time.
func (s Secret) Equal(other Secret) bool {
	return subtle.ConstantTimeCompare(s.Reveal(), other.Reveal()) == 1
}

// Format prints a placeholder for every verb.
func (Secret) Format(f fmt.State, _ rune) { fmt.Fprint(f, redacted) }

// LogValue gives loggers a placeholder.
func (Secret) LogValue() slog.Value { return slog.StringValue(redacted) }
