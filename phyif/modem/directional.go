package modem

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"wland/phyif"
	"wland/phyif/modem/internal/dmg"
	"wland/phyif/modem/internal/dsp"
	"wland/phyif/modem/internal/mmwave"
	"wland/phyif/modem/internal/ppdu"
	"wland/phyif/modem/internal/pulse"
)

// directional is the chain of a 45 or 60 GHz band: a PHY for each width, the
// default one first.
type directional []clocked

// clocked is a PHY at one chip rate.
type clocked struct {
	width    phyif.MHz
	chipRate float64
	// mask has its offsets for a chip rate of maskRate.
	mask Mask
	phy  chipPHY
}

// chipPHY counts in chips, and knows nothing of hertz.
type chipPHY interface {
	Encode(p ppdu.Packet) ([]complex64, error)
	Decode(x []complex64, perChip float64, o ppdu.Options) (*ppdu.Received, error)
	IsOFDM(mcs phyif.MCS) bool
	EVMLimit(mcs phyif.MCS) phyif.DB
}

const maskRate = 1760e6

var (
	// dmgMask is that of 802.11-2020, 20.3.2.
	dmgMask = Mask{{0.94e9, 0}, {1.2e9, -17}, {2.7e9, -22}, {3.06e9, -30}}
	// cdmgMask is that of the 802.11aj CDMG proposal, 25.3.2, at twice its offsets.
	cdmgMask = Mask{{0.94e9, 0}, {1.2e9, -17}, {2.7e9, -25}, {3.06e9, -30}}
	// mmwaveMask is that of the 802.11ad mmWave proposal, 17.3.2.
	mmwaveMask = Mask{{0.94e9, 0}, {1.1e9, -20}, {1.6e9, -25}, {2.2e9, -30}}

	dmgChain    = directional{{2160, 1760e6, dmgMask, dmg.DMG}}
	cdmgChain   = directional{{1080, 880e6, cdmgMask, dmg.CDMG}, dmgChain[0]}
	qmgChain    = directional{{540, 440e6, dmgMask, dmg.DMG}, {1080, 880e6, dmgMask, dmg.DMG}}
	mmwaveChain = directional{{2160, 1760e6, mmwaveMask, mmwave.PHY{}}}
)

// ofdmPerChip is the ratio of OFDM's sample rate to the chip rate.
const ofdmPerChip = 1.5

func (d directional) at(width phyif.MHz) (clocked, bool) {
	i := slices.IndexFunc(d, func(c clocked) bool { return c.width == width })
	return d[max(i, 0)], i >= 0 || width == 0
}

func (d directional) profile(v phyif.TxVector) Profile {
	c, _ := d.at(v.Width)
	p := Profile{Rate: c.chipRate, NoiseBandwidth: c.chipRate, EVMLimit: c.phy.EVMLimit(v.MCS), shape: pulse.RootRaisedCosine(0.25)}
	if c.phy.IsOFDM(v.MCS) {
		// The tones reach 0.35 of the sample rate, and mmwave's mask closes at 0.42.
		p.Rate, p.shape = c.chipRate*ofdmPerChip, pulse.Lowpass(0.31, 0.49)
	}
	for _, corner := range c.mask {
		p.Mask = append(p.Mask, MaskCorner{corner.Offset * c.chipRate / maskRate, corner.Limit})
	}
	return p
}

func (d directional) encode(p Packet) (Waveform, error) {
	c, ok := d.at(p.Vector.Width)
	if !ok {
		return Waveform{}, fmt.Errorf("the band has no waveform that is %d MHz wide", p.Vector.Width)
	}
	samples, err := c.phy.Encode(ppdu.Packet{Vector: p.Vector, PSDU: p.PSDU, Scrambler: p.Scrambler, Segments: p.Segments, Pairing: p.Pairing})
	if err != nil {
		return Waveform{}, err
	}
	return Waveform{Antennas: [][]complex64{samples}, Rate: d.profile(p.Vector).Rate}, nil
}

// attempt is one guess at what a waveform is.
type attempt struct {
	clocked
	perChip float64
}

// attempts lists the guesses that fit a rate, the unshaped ones first.
func (d directional) attempts(rate float64) (all []attempt) {
	for _, c := range d {
		if rate != 0 {
			all = append(all, attempt{c, rate / c.chipRate})
			continue
		}
		for _, perChip := range []float64{1, ofdmPerChip, 2, 3, 4} {
			all = append(all, attempt{c, perChip})
		}
	}
	slices.SortStableFunc(all, func(a, b attempt) int { return cmp.Compare(a.perChip, b.perChip) })
	return all
}

// decode listens to the first antenna: an array's elements are summed before the modem.
func (d directional) decode(w Waveform, r Receiver) (*Reception, error) {
	var failure error
	for _, a := range d.attempts(w.Rate) {
		got, err := a.phy.Decode(w.Antennas[0], a.perChip, ppdu.Options{Measure: r.Measure, Pairing: r.Pairing})
		if err == nil {
			return a.reception(got), nil
		}
		if failure == nil || errors.Is(failure, ErrNoFrame) && !errors.Is(err, ErrNoFrame) {
			failure = err
		}
	}
	return nil, failure
}

func (a attempt) reception(got *ppdu.Received) *Reception {
	got.Vector.Width = a.width
	r := &Reception{
		Packet:      Packet{Vector: got.Vector, PSDU: got.PSDU, Scrambler: got.Scrambler, Segments: got.Segments},
		FailedWords: got.FailedWords,
		Start:       got.Start,
		Rate:        a.perChip * a.chipRate,
		Offset:      got.Offset * a.chipRate,
		Power:       phyif.DBm(dsp.DB(got.Power)),
		SNR:         phyif.DB(dsp.DB(got.SNR)),
		Training:    got.Training,
		BestPairing: got.BestPairing,
		Points:      got.Points,
	}
	if len(got.Points) > 0 {
		// An exact signal would give minus infinity, which JSON cannot carry.
		r.EVM = phyif.DB(max(-120, dsp.DB(got.ErrorPower/float64(len(got.Points)))))
	}
	return r
}
