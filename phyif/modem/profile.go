package modem

import (
	"fmt"
	"math"

	"wland/phyif"
	"wland/phyif/modem/internal/pulse"
)

// Profile describes the signal that one vector makes.
type Profile struct {
	// Rate is that of Encode's samples, a second.
	Rate float64
	// NoiseBandwidth, in hertz, is where an SNR is measured: at rate R, white
	// noise has R/NoiseBandwidth times the power that the SNR names.
	NoiseBandwidth float64
	// Mask bounds the spectrum of the shaped signal.
	Mask Mask
	// EVMLimit is the most that a transmitter may err by; 0 if none is laid down.
	EVMLimit phyif.DB

	// shape is the transmit filter.
	shape pulse.Pulse
}

// ProfileOf describes the signal that a vector makes on a band.
func ProfileOf(band phyif.BandID, v phyif.TxVector) (Profile, error) {
	c, err := chainFor(band, v)
	if err != nil {
		return Profile{}, err
	}
	return c.profile(v), nil
}

// maxOversampling bounds the memory that Shape takes.
const maxOversampling = 16

// Shape passes a waveform from Encode through the transmit filter, and
// multiplies its rate by a factor of at least 2. Power and duration stay.
//
// Only a shaped single-carrier signal can be delayed by part of a chip, so
// shape it before applying a clock offset.
func (p Profile) Shape(w Waveform, factor int) (Waveform, error) {
	if factor < 2 || factor > maxOversampling {
		return Waveform{}, fmt.Errorf("pulse shaping oversamples by 2 to %d, not %d", maxOversampling, factor)
	}
	shaped := Waveform{Rate: w.Rate * float64(factor)}
	for _, samples := range w.Antennas {
		shaped.Antennas = append(shaped.Antennas, p.shape.Resample(samples, factor, 1))
	}
	return shaped, nil
}

// Mask is a transmit spectrum mask: straight lines between corners, in rising
// order of offset, and level beyond the first and the last.
type Mask []MaskCorner

// MaskCorner is a limit, relative to the peak density, at an offset in hertz
// either side of the carrier.
type MaskCorner struct {
	Offset float64
	Limit  phyif.DB
}

// At returns the limit at an offset from the carrier.
func (m Mask) At(offset float64) phyif.DB {
	offset = math.Abs(offset)
	var inner MaskCorner
	for _, outer := range m {
		if offset < outer.Offset {
			share := (offset - inner.Offset) / (outer.Offset - inner.Offset)
			return inner.Limit + phyif.DB(share)*(outer.Limit-inner.Limit)
		}
		inner = outer
	}
	return inner.Limit
}
