package medium

import (
	"math"
	"testing"

	"wland/phyif"
	"wland/phyif/internal/mimo"
)

// sounded is an ear that keeps its report on the last sounding NDP.
type sounded struct {
	*ear
	feedback *Feedback
}

func (s *sounded) Received(rx *Reception) {
	s.ear.Received(rx)
	if rx.Vector.NDP == phyif.NDPSounding {
		octets := rx.Feedback(mimo.Control{Columns: s.Antennas, Grouping: 4, Fine: true})
		report, _ := mimo.ParseReport(octets)
		s.feedback = &Feedback{octets, report}
	}
}

type spatialCase struct {
	from, to int // antennas
	vector   phyif.TxVector
	steered  bool
}

// power finds the transmit power at which half the frames are lost.
func (c spatialCase) power(waveforms bool) float64 {
	const length, frames, step = 500, 300, 0.06
	r := newRig(phyif.S1G, Config{Waveforms: waveforms})
	a, b := r.add("a", 0, 0, 0), &sounded{ear: r.add("b", 10, 0, 0)}
	a.Antennas, b.Antennas, b.listener = c.from, c.to, b
	send := func(v phyif.TxVector, power float64, length int) bool {
		v.Width, b.got = 2, nil
		p := PPDU{Band: r.band, Channel: a.channel, Vector: v, Power: phyif.DBm(power), Airtime: r.band.Airtime(v, length), PSDU: make([]byte, length), Feedback: b.feedback}
		a.Send(&p)
		r.run(p.Airtime)
		return b.intact()
	}
	if c.steered {
		send(phyif.TxVector{NDP: phyif.NDPSounding, Streams: uint8(c.from)}, -20, 0)
	}
	c.vector.MCS = 4
	power, sum := -50.0, 0.0
	for power < 0 && !send(c.vector, power, length) {
		power += 0.5
	}
	for range frames {
		if sum += power; send(c.vector, power, length) {
			power -= step
		} else {
			power += step
		}
	}
	return sum / frames
}

func TestAntennasGainAlikeAtBothFidelities(t *testing.T) {
	plain := spatialCase{from: 1, to: 1}.power(false)
	for c, theory := range map[spatialCase]float64{
		{from: 1, to: 4}: 6,
		{from: 2, to: 1, vector: phyif.TxVector{STBC: true}}:                                    0,
		{from: 4, to: 1, vector: phyif.TxVector{LongPreamble: true}, steered: true}:             6,
		{from: 2, to: 3, vector: phyif.TxVector{Streams: 2}}:                                    math.NaN(), // it depends on the phases
		{from: 4, to: 2, vector: phyif.TxVector{Streams: 2, LongPreamble: true}, steered: true}: math.NaN(),
	} {
		link, iq := plain-c.power(false), plain-c.power(true)
		t.Logf("%d to %d antennas: link gains %.2f dB, iq %.2f", c.from, c.to, link, iq)
		if math.Abs(link-theory) > 0.3 || math.Abs(link-iq) > 0.5 {
			t.Errorf("%+v: link gains %.2f dB and iq %.2f, want %v", c, link, iq, theory)
		}
	}
}
