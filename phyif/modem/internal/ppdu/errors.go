// Package ppdu holds what the bands' receivers have in common: their errors,
// what they report, and the way that soft bits reach a decoder.
package ppdu

import "errors"

// Why a waveform could not be decoded; package modem explains each.
var (
	ErrNoFrame   = errors.New("no frame found")
	ErrTruncated = errors.New("the frame is cut short")
	ErrHeader    = errors.New("the PHY header is unreadable")
)
