package ppdu

import (
	"fmt"

	"wland/phyif"
	"wland/phyif/modem/internal/dsp"
	"wland/phyif/modem/internal/mapping"
)

// Options is what a 45 or 60 GHz receiver is told besides its band.
type Options struct {
	Measure bool
	Pairing []uint8
}

// Received is a decoded 45 or 60 GHz PPDU.
type Received struct {
	Packet
	FailedWords int
	Start       int
	// Offset is in cycles a chip. Power and SNR are linear.
	Offset, Power, SNR float64
	Training           []complex64
	BestPairing        []uint8

	// Measure turns on Observe, which fills in Points and their summed error power.
	Measure    bool
	Points     []complex64
	ErrorPower float64
}

// Observe records equalised points of a constellation.
func (r *Received) Observe(c mapping.Constellation, points []complex64) {
	if !r.Measure {
		return
	}
	r.Points = append(r.Points, points...)
	for i, nearest := range c.AppendNearest(nil, points) {
		r.ErrorPower += float64(dsp.Power(points[i] - nearest))
	}
}

// ReadSegments calls read, which adds to the PSDU, for the segment that the PHY
// header gave and, if it said that more may follow, for each of those.
func (r *Received) ReadSegments(length int, mixed bool, read func(s phyif.Segment) error) error {
	first := phyif.Segment{MCS: r.Vector.MCS, Length: length}
	r.PSDU = make([]byte, 0, length)
	if err := read(first); err != nil || !mixed {
		return err
	}
	later, err := Later(r.PSDU)
	if err != nil {
		return fmt.Errorf("%w: the rates of its subframes are lost: %w", ErrHeader, err)
	}
	if len(later) > 0 {
		r.Segments = append([]phyif.Segment{first}, later...)
	}
	for _, s := range later {
		if err := read(s); err != nil {
			return err
		}
	}
	return nil
}
