package ppdu

import (
	"bytes"
	"fmt"

	"wland/phyif/modem/internal/dsp"
)

// Field is one field of a PHY header. A nil Value is sent as zeros, and ignored.
type Field struct {
	Width int
	Value *int
}

// The HCS is the ITU-T CRC-16 (802.11-2020, 20.3.7).
const (
	hcsBits       = 16
	hcsPolynomial = 0x1021
)

// HeaderBits returns the fields, each least significant bit first, and their HCS.
func HeaderBits(fields []Field) []byte {
	var bits []byte
	for _, f := range fields {
		value := 0
		if f.Value != nil {
			value = *f.Value
		}
		bits = dsp.AppendField(bits, uint64(value), f.Width)
	}
	return dsp.AppendCRC(bits, bits, hcsPolynomial, hcsBits)
}

// ParseHeader checks the HCS that ends bits, and fills in the fields.
func ParseHeader(bits []byte, fields []Field) error {
	covered, hcs := bits[:len(bits)-hcsBits], bits[len(bits)-hcsBits:]
	if !bytes.Equal(hcs, dsp.AppendCRC(nil, covered, hcsPolynomial, hcsBits)) {
		return fmt.Errorf("%w: its HCS is wrong", ErrHeader)
	}
	for _, f := range fields {
		if f.Value != nil {
			*f.Value = int(dsp.Field(covered[:f.Width]))
		}
		covered = covered[f.Width:]
	}
	return nil
}

// Flag returns the value of a one-bit field.
func Flag(set bool) int {
	if set {
		return 1
	}
	return 0
}

// CeilDiv divides, rounding up.
func CeilDiv(a, b int) int { return (a + b - 1) / b }
