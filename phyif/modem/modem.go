// Package modem turns a PSDU and a TXVECTOR into IQ samples, and back, on every
// band. The receiver is told only the band: it finds the frame in noise, and
// measures its timing, its frequency offset and the channel.
//
// Everything here is safe for concurrent use, and deterministic.
package modem

import (
	"errors"
	"fmt"
	"math"
	"time"

	"wland/phyif"
	"wland/phyif/modem/internal/ppdu"
)

// Why a waveform could not be decoded. Test for them with errors.Is.
var (
	// ErrNoFrame means that the samples hold no preamble of the band.
	ErrNoFrame = ppdu.ErrNoFrame
	// ErrTruncated means that the samples end before the frame does.
	ErrTruncated = ppdu.ErrTruncated
	// ErrHeader means that the PHY header failed its check, or made no sense.
	ErrHeader = ppdu.ErrHeader
)

// A chain is one band's transmitter and receiver.
type chain interface {
	// encode and profile are given only vectors whose rate the band has.
	encode(p Packet) (Waveform, error)
	profile(v phyif.TxVector) Profile
	// decode is given at least one antenna, and as many samples on each.
	decode(w Waveform, r Receiver) (*Reception, error)
}

var chains = map[phyif.BandID]chain{
	phyif.S1G:    s1gChain,
	phyif.Legacy: legacyChain,
	phyif.DMG:    dmgChain,
	phyif.MMWave: mmwaveChain,
	phyif.CDMG:   cdmgChain,
	phyif.QMG:    qmgChain,
}

func chainOf(band phyif.BandID) (chain, error) {
	c, ok := chains[band]
	if !ok {
		return nil, fmt.Errorf("the modem has no waveform for %v", band)
	}
	return c, nil
}

// chainFor is chainOf for a band that has the vector's rate.
func chainFor(band phyif.BandID, v phyif.TxVector) (chain, error) {
	c, err := chainOf(band)
	if err != nil {
		return nil, err
	}
	if band == phyif.S1G && v.Width == 0 {
		v.Width = s1gChain.widths[0]
	}
	_, err = band.Band().Rate(v)
	return c, err
}

// Packet is what one PPDU carries.
type Packet struct {
	// Vector may leave Width 0, for the band's default waveform.
	Vector phyif.TxVector
	PSDU   []byte
	// Scrambler is the scrambler's seed. Where 0 is no valid seed, it selects a fixed one.
	Scrambler uint8
	// Segments, if there are several, divides a VA-MSDU among rates. The first,
	// at Vector.MCS, has the subheaders, from which the receiver learns the
	// others. Neighbours at one MCS are joined, and the last takes the FCS.
	Segments []phyif.Segment
	// Pairing is the GroupPairIndex for Vector.DynamicPairing: for each of the
	// 42 groups of tones in the lower half of the band, its partner in the
	// upper. It is not sent, so the Receiver needs it too. Nil mirrors them.
	Pairing []uint8

	// The rest is for s1g.

	// Channel, if set, is what the waveform spans. A narrower PPDU lies on its
	// primary channel.
	Channel phyif.Channel
	// Feedback, from the receiver's [Sounding], steers the PPDU. Without it,
	// each space-time stream leaves by an antenna of its own.
	Feedback []byte
	// Others makes a multi-user PPDU: they take user positions 1 and up of the
	// Group, which is 1 to 62.
	Others []User
	Group  uint8
}

// Waveform is a complex baseband signal.
type Waveform struct {
	// Antennas has the samples of each antenna, all of one length.
	Antennas [][]complex64
	// Rate is in samples a second. A receiver given 0 tries the rates that
	// Encode uses on its band.
	Rate float64
}

// Len returns the number of samples on each antenna.
func (w Waveform) Len() int {
	if len(w.Antennas) == 0 {
		return 0
	}
	return len(w.Antennas[0])
}

// Duration returns how long the waveform lasts, rounded up as airtime is.
func (w Waveform) Duration() time.Duration {
	return time.Duration(math.Ceil(float64(w.Len()) * 1e9 / w.Rate))
}

// Encode returns the PPDU, at a mean power of 1 over all antennas together. It
// has no pulse shaping: a single-carrier PPDU has one sample a chip.
func Encode(band phyif.BandID, p Packet) (Waveform, error) {
	c, err := chainFor(band, p.Vector)
	if err != nil {
		return Waveform{}, err
	}
	if limit := band.Band().MaxPSDU; len(p.PSDU) > limit {
		return Waveform{}, fmt.Errorf("a PSDU on %v has at most %d octets, not %d", band, limit, len(p.PSDU))
	}
	if p.Segments, err = joined(p.Segments, len(p.PSDU)); err != nil {
		return Waveform{}, err
	}
	return c.encode(p)
}

// joined makes one of neighbouring segments at one MCS, and gives the last one
// the rest of the PSDU.
func joined(segments []phyif.Segment, length int) (runs []phyif.Segment, err error) {
	for _, s := range segments {
		if s.Length < 0 || s.Length > length {
			return nil, errors.New("the segments do not fit the PSDU")
		}
		if len(runs) == 0 || runs[len(runs)-1].MCS != s.MCS {
			runs = append(runs, phyif.Segment{MCS: s.MCS})
		}
		runs[len(runs)-1].Length += s.Length
		length -= s.Length
	}
	if len(runs) > 0 {
		runs[len(runs)-1].Length += length
	}
	return runs, nil
}

// Receiver decodes the waveforms of one band.
type Receiver struct {
	Band phyif.BandID
	// Measure fills in each Reception's Points and EVM, which takes time.
	Measure bool

	// Channel is what an s1g waveform spans; if it is unset, each width is
	// tried. User is the position to decode in a multi-user PPDU.
	Channel phyif.Channel
	User    int
	// Pairing is the sender's [Packet.Pairing].
	Pairing []uint8
}

// Reception is a decoded PPDU, and what the receiver measured on it.
type Reception struct {
	Packet
	// FailedWords counts the codewords that could not be corrected. The PSDU
	// then has the best guess. Only an FCS can show that a PSDU is right.
	FailedWords int

	// Start is the index of the PPDU's first sample.
	Start int
	// Rate is the waveform's, whether it was given or found.
	Rate float64
	// Offset is the carrier's frequency offset, in hertz.
	Offset float64
	// Power is that of the preamble, taking a sample of magnitude 1 as 1 mW.
	Power phyif.DBm
	// SNR is measured in the Profile's NoiseBandwidth.
	SNR phyif.DB
	// Training has the gain of each TRN subfield, relative to the preamble's.
	Training []complex64
	// Sounding is set for an s1g sounding NDP.
	Sounding *Sounding
	// BestPairing is the Pairing that would suit the channel, for cdmg's OFDM.
	BestPairing []uint8

	// Points are the equalised data symbols, and EVM their mean distance from
	// the constellation. See [Receiver.Measure].
	Points []complex64
	EVM    phyif.DB
}

// RCPI returns the received channel power indicator: half decibels above
// -110 dBm, up to 220 (802.11aj CDMG proposal, 25.3.10).
func (r *Reception) RCPI() uint8 {
	return uint8(math.Round(2 * float64(max(0, min(r.Power+110, 110)))))
}

// Decode returns the first PPDU in the waveform, which it does not change.
func (r Receiver) Decode(w Waveform) (*Reception, error) {
	c, err := chainOf(r.Band)
	if err != nil {
		return nil, err
	}
	if w.Len() == 0 {
		return nil, fmt.Errorf("%w: there are no samples", ErrNoFrame)
	}
	if !(w.Rate >= 0) || math.IsInf(w.Rate, 0) {
		return nil, fmt.Errorf("%g is not a sample rate", w.Rate)
	}
	for _, samples := range w.Antennas {
		if len(samples) != w.Len() {
			return nil, fmt.Errorf("one antenna has %d samples and another %d", w.Len(), len(samples))
		}
	}
	return c.decode(w, r)
}
