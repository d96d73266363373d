// Package mmwave is the PHY of the 802.11ad mmWave proposal, clause 17. Where
// the proposal lost a figure it follows 802.15.3c, from which it is drawn.
package mmwave

import (
	"errors"
	"fmt"

	"wland/phyif"
	"wland/phyif/modem/internal/ldpc"
	"wland/phyif/modem/internal/mapping"
	"wland/phyif/modem/internal/ppdu"
	"wland/phyif/modem/internal/preamble"
)

// The Golay sequences (Tables 17-7 and 17-8).
var (
	golay = preamble.NewPair("0536635005C963AFFAC99CAF05C963AF", "0A396C5F0AC66CA0F5C693A00AC66CA0")
	a64   = mapping.Chips("1144DD88E14B2D87")
	b64   = mapping.Chips("EEBBDD881EB42D87")
)

const a, b = preamble.A, preamble.B

// The preambles: SYNC, SFD and CES (17.4.3.1, 17.5.2.1).
var (
	ces        = []preamble.Symbol{a, b, a, -b, a, b, a, -b, a, b}
	cmsFormat  = preamble.NewFormat(golay, preamble.Repeat(b, 48), []preamble.Symbol{b, -b, b, b, -b, -b, -b}, ces)
	scFormat   = preamble.NewFormat(golay, preamble.Repeat(a, 14), []preamble.Symbol{a, -a, a, -a}, ces)
	ofdmFormat = preamble.NewFormat(golay, preamble.Repeat(a, 14), []preamble.Symbol{a, a, -a, -a}, ces)
)

// scheme is one row of Table 17-2 or 17-9.
type scheme struct {
	bits, spreading int
	// code is nil for Reed-Solomon.
	code *ldpc.Code
}

// firstOFDM is the index of OFDM MCS 1.
const firstOFDM = 13

var schemes = [...]scheme{
	{1, 64, nil}, {1, 4, nil}, {1, 2, nil}, {1, 1, nil},
	{1, 1, ldpc.MMWave34}, {1, 2, ldpc.MMWave12}, {1, 1, ldpc.MMWave12},
	{2, 1, ldpc.MMWave12}, {2, 1, ldpc.MMWave34}, {2, 1, ldpc.MMWave78}, {2, 1, nil},
	{3, 1, ldpc.MMWave34}, {4, 1, ldpc.MMWave34},

	firstOFDM: {2, 1, ldpc.MMWave12}, {2, 1, ldpc.MMWave34}, {2, 1, ldpc.MMWave78},
	{4, 1, ldpc.MMWave12}, {4, 1, ldpc.MMWave34}, {4, 1, ldpc.MMWave78}, {6, 1, ldpc.MMWave34},
}

// PHY is the transmitter and the receiver.
type PHY struct{}

// IsOFDM reports whether an MCS is sent at three samples for two chips.
func (PHY) IsOFDM(mcs phyif.MCS) bool { return mcs >= firstOFDM }

// EVMLimit returns 0: the proposal lays down none.
func (PHY) EVMLimit(phyif.MCS) phyif.DB { return 0 }

func formatOf(mcs phyif.MCS) *preamble.Format {
	switch {
	case mcs == 0:
		return cmsFormat
	case mcs >= firstOFDM:
		return ofdmFormat
	}
	return scFormat
}

// checkFollows says why data at an MCS cannot follow a preamble.
func checkFollows(format *preamble.Format, mcs phyif.MCS) error {
	if int(mcs) >= len(schemes) || formatOf(mcs) != format {
		return fmt.Errorf("MCS %d cannot follow this preamble: CMS, single carrier and OFDM do not mix", mcs)
	}
	return nil
}

// signal has the fields of SIGNAL.
type signal struct {
	scrambler, aggregation, mcs, length int
	// pilotWords is 1 for words of 64 chips, and 0 for none.
	pilotWords int
	// mode and skewed, in OFDM's reserved bits, apply to the data.
	mode, skewed int
}

// fields lays out Figure 17-11 or Figure 17-17.
func (s *signal) fields(format *preamble.Format) []ppdu.Field {
	common := []ppdu.Field{{Width: 4, Value: &s.scrambler}, {Width: 1, Value: &s.aggregation}, {Width: 5, Value: &s.mcs}, {Width: 20, Value: &s.length}}
	if format == ofdmFormat {
		return append(common, ppdu.Field{Width: 2, Value: &s.mode}, ppdu.Field{Width: 1, Value: &s.skewed}, ppdu.Field{Width: 5})
	}
	return append(common, ppdu.Field{Width: 2, Value: &s.pilotWords}, ppdu.Field{Width: 8})
}

// readSegments decodes each segment of DATA, from a demodulator for its scheme.
func (s *signal) readSegments(format *preamble.Format, r *ppdu.Received, demodulator func(scheme) ppdu.Demodulator) error {
	r.Scrambler = uint8(s.scrambler)
	return r.ReadSegments(s.length, s.aggregation == 1, func(segment phyif.Segment) error {
		if err := checkFollows(format, segment.MCS); err != nil {
			return fmt.Errorf("%w: %w", ppdu.ErrHeader, err)
		}
		soft := ppdu.NewSoft(demodulator(schemes[segment.MCS]))
		defer soft.Close()
		return schemes[segment.MCS].readCoded(soft, segment.Length, scrambler(s.scrambler), r)
	})
}

// Encode returns the samples of a PPDU: one a chip, or for OFDM three for two.
func (PHY) Encode(p ppdu.Packet) ([]complex64, error) {
	parts, err := p.Parts()
	if err != nil {
		return nil, err
	}
	v, format := p.Vector, formatOf(p.Vector.MCS)
	for _, part := range parts {
		if err := checkFollows(format, part.MCS); err != nil {
			return nil, err
		}
	}
	switch {
	case p.Scrambler > 15:
		return nil, fmt.Errorf("the scrambler ID is 0 to 15, not %d", p.Scrambler)
	case v.TRN != phyif.TRN{} || v.DynamicPairing:
		return nil, errors.New("mmwave has neither TRN fields nor tone pairing")
	case format != ofdmFormat && (v.Skewed || v.FFTSize != 0):
		return nil, fmt.Errorf("MCS %d has a single carrier: FFT size and skew are for MCS 13 to 19", v.MCS)
	}
	s := signal{scrambler: int(p.Scrambler), aggregation: ppdu.Flag(len(parts) > 1 || isAggregate(p.PSDU)), mcs: int(v.MCS), length: len(parts[0].Octets)}
	if format == ofdmFormat {
		return encodeOFDM(s, v, parts)
	}
	s.pilotWords = ppdu.Flag(v.MCS != 0 && !v.NoPilotWords)
	return encodeSC(s, format, parts), nil
}

// isAggregate reports whether a PSDU is a whole VA-MSDU.
func isAggregate(psdu []byte) bool {
	later, err := ppdu.Later(psdu)
	return err == nil && len(later) == 0
}

// Decode returns the first PPDU in x, which has perChip samples a chip.
func (PHY) Decode(x []complex64, perChip float64, o ppdu.Options) (*ppdu.Received, error) {
	formats := []*preamble.Format{cmsFormat, scFormat, ofdmFormat}
	return preamble.Search(x, perChip, formats, func(found *preamble.Sync) (*ppdu.Received, error) {
		r := &ppdu.Received{Measure: o.Measure}
		if found.Format == ofdmFormat {
			return r, decodeOFDM(found, r)
		}
		return r, decodeSC(found, r)
	})
}

// fromOne turns a waveform as if its chips had been numbered from 1, not 0, for
// the pi/2 rotation.
func fromOne(samples []complex64) []complex64 {
	for i, v := range samples {
		samples[i] = complex(-imag(v), real(v))
	}
	return samples
}
