package medium

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"wland/phyif"
)

// clashRate is what all the frames of a clash are sent with.
type clashRate struct {
	band    phyif.BandID
	channel phyif.ChannelNumber
	mcs     phyif.MCS
	ldpc    bool
	length  int
}

// clash is a receiver, the sender that it wants and those that interfere.
type clash struct {
	*rig
	receiver *ear
	senders  []*ear
	vector   phyif.TxVector
	length   int
	chance   *rand.Rand
}

func newClash(c clashRate, interferers int, waveforms bool) *clash {
	r := newRig(c.band, Config{Waveforms: waveforms})
	k := &clash{rig: r, receiver: r.add("receiver", 0, 0, c.channel), length: c.length, chance: rand.New(rand.NewPCG(1, 2))}
	k.vector = phyif.TxVector{MCS: c.mcs, Width: k.receiver.channel.Width, LDPC: c.ldpc}
	for i := range 1 + interferers {
		k.senders = append(k.senders, r.add(fmt.Sprint(i), 1, 0, c.channel))
	}
	return k
}

// send starts a random frame that arrives with a given SNR, phase and carrier offset.
func (k *clash) send(from *ear, snr phyif.DB) {
	from.Move(Point{1 + k.chance.Float64(), 0})
	from.Drift = 20e-6 * (2*k.chance.Float64() - 1)
	p := PPDU{Band: k.band, Channel: from.channel, Vector: k.vector, Airtime: k.band.Airtime(k.vector, k.length), Sender: from.Radio, milliwatts: 1}
	for range k.length {
		p.PSDU = append(p.PSDU, byte(k.chance.Uint32()))
	}
	p.Power = phyif.DBm(snr + decibels(noiseIn(k.band, k.vector.Width)/k.receiver.powerOf(&p, p.Sector, k.receiver.sector)))
	from.Send(&p)
}

// survivor returns the sender whose frame arrives intact, if any, when the first
// is stronger than the others together by sir.
func (k *clash) survivor(o onset, sir phyif.DB) *Radio {
	snr := decibels(newCurve(k.band, k.vector).threshold) + 30
	airtime, preamble := k.band.Airtime(k.vector, k.length), k.band.Airtime(k.vector, 0)
	interfere := func() {
		for _, e := range k.senders[1:] {
			k.send(e, snr-sir-decibels(float64(len(k.senders)-1)))
		}
	}
	between := func(from, to time.Duration) time.Duration {
		return from + time.Duration(k.chance.Int64N(int64(to-from)))
	}
	k.receiver.got = nil
	if channel := k.receiver.channel; o == before { // and unseen, so that the receiver is free
		k.receiver.Tune(phyif.Channel{})
		interfere()
		k.run(between(preamble, (preamble+airtime)/2))
		k.receiver.Tune(channel)
	}
	k.send(k.senders[0], snr)
	switch o {
	case inPreamble:
		k.run(between(preamble/16, preamble))
	case inPayload:
		k.run(between(preamble, (preamble+airtime)/2))
	}
	if o != before {
		interfere()
	}
	k.run(2 * airtime)
	for _, rx := range k.receiver.got {
		if rx.Intact {
			return rx.ppdu.Sender
		}
	}
	return nil
}

// halfLevel finds the SIR at which half of the frames are lost, by a staircase.
func (k *clash) halfLevel(o onset) phyif.DB {
	const approach, frames = 10, 50
	sir, sum := max(decibels(newCurve(k.band, k.vector).threshold), -5), phyif.DB(0)
	for i := range approach + frames {
		step := max(0.3, 3/phyif.DB(1+i/2))
		if k.survivor(o, sir) == k.senders[0].Radio {
			step = -step
		}
		if sir += step; i >= approach {
			sum += sir
		}
	}
	return sum / frames
}

// The lengths are not those that the table was measured with.
func TestFidelitiesAgreeUnderInterference(t *testing.T) {
	for _, c := range []clashRate{
		{phyif.Legacy, 36, 0, false, 300}, {phyif.Legacy, 36, 4, false, 500}, {phyif.Legacy, 36, 7, false, 1500},
		{phyif.S1G, 1, 10, false, 60}, {phyif.S1G, 0, 0, true, 150}, {phyif.S1G, 0, 7, false, 500},
		{phyif.DMG, 2, 0, false, 20}, {phyif.DMG, 2, 1, false, 300}, {phyif.DMG, 2, 12, false, 3000},
		{phyif.CDMG, 5, 0, false, 20}, {phyif.CDMG, 5, 24, false, 1500}, {phyif.CDMG, 5, 35, false, 1500},
		{phyif.QMG, 1, 0, false, 20}, {phyif.QMG, 1, 9, false, 1500},
		{phyif.MMWave, 2, 0, false, 20}, {phyif.MMWave, 2, 3, false, 1500}, {phyif.MMWave, 2, 17, false, 3000},
	} {
		t.Run(fmt.Sprint(c.band, " MCS ", c.mcs), func(t *testing.T) {
			t.Parallel()
			var gaps []float64
			for _, overlap := range []struct {
				name        string
				onset       onset
				interferers int
			}{{"before", before, 1}, {"together", together, 1}, {"two together", together, 2}, {"in the preamble", inPreamble, 1}, {"in the payload", inPayload, 1}} {
				link := newClash(c, overlap.interferers, false).halfLevel(overlap.onset)
				iq := newClash(c, overlap.interferers, true).halfLevel(overlap.onset)
				gap := math.Abs(float64(iq - link))
				gaps = append(gaps, gap)
				if t.Logf("%s: link %.1f dB, iq %+.1f dB", overlap.name, link, iq-link); gap > 2 {
					t.Errorf("%s: half are lost at an SIR of %.1f dB by the link model, and %.1f by the modem", overlap.name, link, iq)
				}
			}
			if slices.Sort(gaps); gaps[len(gaps)/2] > 1 {
				t.Errorf("most of the gaps exceed 1 dB: %.1f", gaps)
			}
		})
	}
}

// The most robust rates decode below 0 dB of SNR, but not beside their own preamble.
func TestEqualFramesThatStartTogetherAreMostlyBothLost(t *testing.T) {
	for _, c := range []clashRate{
		{phyif.Legacy, 36, 0, false, 20}, {phyif.Legacy, 36, 0, false, 1500}, {phyif.S1G, 1, 10, false, 60}, {phyif.S1G, 0, 0, true, 100},
		{phyif.DMG, 2, 0, false, 20}, {phyif.DMG, 2, 1, false, 300}, {phyif.CDMG, 5, 0, false, 20}, {phyif.QMG, 1, 0, false, 20}, {phyif.MMWave, 2, 0, false, 20},
	} {
		const clashes = 100
		survivors := func(waveforms bool) (n int) {
			k := newClash(c, 1, waveforms)
			for range clashes {
				if k.survivor(together, 0) != nil {
					n++
				}
			}
			return n
		}
		link, iq := survivors(false), survivors(true)
		if t.Logf("%+v: link %d, iq %d", c, link, iq); link >= clashes/2 || max(link-iq, iq-link) > clashes/5 {
			t.Errorf("%+v: a frame survived %d of %d collisions by the link model, and %d by the modem", c, link, clashes, iq)
		}
	}
}

func TestEveryRateHasBeenMeasuredUnderInterference(t *testing.T) {
	for r := range measured() {
		if _, ok := measuredOverlaps()[r]; !ok {
			t.Errorf("%+v has no row: run go generate", r)
		}
	}
}
