package modem

import (
	"bytes"
	"math"
	"slices"
	"testing"

	"wland/internal/frame"
	"wland/phyif"
	"wland/phyif/modem/internal/dsp"
)

func survives(m mode, w Waveform, psdu []byte) bool {
	got, err := Receiver{Band: m.band}.Decode(w)
	return err == nil && bytes.Equal(got.PSDU, psdu)
}

// distorted applies a fault to every sample but those from first up to end.
func distorted(w Waveform, first, end int, fault func(complex64) complex64) Waveform {
	x := slices.Clone(w.Antennas[0])
	for i, v := range x {
		if i < first || i >= end {
			x[i] = fault(v)
		}
	}
	return Waveform{Antennas: [][]complex64{x}, Rate: w.Rate}
}

// Each of the next two tests also spares the training field from the fault. The
// receiver then learns nothing, and loses the packet.

func TestTrainingBlockUndoesAmplifierDistortion(t *testing.T) {
	// Rapp's model, 2 dB below saturation, with 12 degrees of AM to PM there.
	amplifier := func(v complex64) complex64 {
		drive := float64(dsp.Power(v)) / dsp.FromDB(2)
		return dsp.Mul(dsp.Scale(v, float32(math.Pow(1+drive*drive, -0.25))), dsp.Phasor(0.21*drive))
	}
	const tblk = 2688 + 1152 + 1024
	for mcs, snr := range map[phyif.MCS]float64{13: 17, 17: 25} {
		m, rng := cdmgMode(mcs), dsp.NewRand(1)
		psdu := randomOctets(4096, rng)
		w, air := m.encode(t, psdu), passage{snr: snr, ppm: 20}
		if !survives(m, air.carry(m, distorted(w, 0, 0, amplifier), rng), psdu) {
			t.Errorf("%v is lost behind the amplifier", m)
		}
		if survives(m, air.carry(m, distorted(w, tblk+64, tblk+512, amplifier), rng), psdu) {
			t.Errorf("%v survives without the TBLK's help", m)
		}
	}
}

func TestSingleFrequencySequenceUndoesIQImbalance(t *testing.T) {
	// About 2 dB and 14 degrees between the receiver's branches: an image at -15 dB.
	mixer := func(v complex64) complex64 { return v + dsp.MulConj(0.12+0.125i, v) }
	for _, mcs := range []phyif.MCS{17, 29} {
		m, rng := cdmgMode(mcs), dsp.NewRand(1)
		psdu := randomOctets(4096, rng)
		w := passage{snr: 23, ppm: 20}.carry(m, m.encode(t, psdu), rng)
		clean, err := Receiver{Band: m.band}.Decode(w)
		if err != nil {
			t.Fatal(err)
		}
		if !survives(m, distorted(w, 0, 0, mixer), psdu) {
			t.Errorf("%v is lost behind the mixer", m)
		}
		period := int(128 * w.Rate / 880e6)
		if survives(m, distorted(w, clean.Start+18*period, clean.Start+20*period, mixer), psdu) {
			t.Errorf("%v survives without the SFS's help", m)
		}
	}
}

func TestDynamicPairingBeatsStaticOnAFadingChannel(t *testing.T) {
	// An echo three samples late repeats its fades about as far apart as static partners are.
	m, rng := cdmgMode(19), dsp.NewRand(1)
	psdu, air := randomOctets(1000, rng), passage{snr: 2.7, echoes: []complex64{0.72, 0, 0, -0.69}}
	sounded, err := Receiver{Band: m.band}.Decode(passage{snr: 20, echoes: air.echoes}.carry(m, m.encode(t, psdu), rng))
	if err != nil {
		t.Fatal(err)
	}
	delivered := map[bool]int{}
	for _, m.vector.DynamicPairing = range []bool{false, true} {
		w, err := Encode(m.band, Packet{Vector: m.vector, PSDU: psdu, Pairing: sounded.BestPairing})
		if err != nil {
			t.Fatal(err)
		}
		for range 20 {
			if got, err := (Receiver{Band: m.band, Pairing: sounded.BestPairing}).Decode(air.carry(m, w, rng)); err == nil && bytes.Equal(got.PSDU, psdu) {
				delivered[m.vector.DynamicPairing]++
			}
		}
	}
	if delivered[true] < 18 || delivered[false] > 5 {
		t.Errorf("of 20 packets, dynamic pairing delivers %d and static %d", delivered[true], delivered[false])
	}
}

func TestTrainingFieldsMeasureEachPattern(t *testing.T) {
	gains := []complex64{0.1, 1i, -0.5, 2, 0.7 - 0.7i, 0, 1, -1.5i}
	for _, m := range []mode{cdmgMode(0), cdmgMode(3), cdmgMode(12), cdmgMode(21), cdmgMode(33), {phyif.DMG, phyif.TxVector{MCS: 7}}} {
		m.vector.TRN = phyif.TRN{Units: 2, Transmit: true}
		rng := dsp.NewRand(1)
		w := m.encode(t, randomOctets(50, rng))
		x, symbol := w.Antennas[0], int(128*w.Rate/m.profile().NoiseBandwidth)
		for i, gain := range gains { // a unit is a CE of 9 symbols, and 4 subfields of 5
			subfield := x[len(x)-symbol*(2*29-i/4*29-9-i%4*5):][:5*symbol]
			dsp.AddScaled(subfield, subfield, gain-1)
		}
		got, err := Receiver{Band: m.band}.Decode(passage{snr: 20, ppm: 20}.carry(m, w, rng))
		if err != nil {
			t.Fatal(err)
		}
		if !slices.EqualFunc(got.Training, gains, func(a, b complex64) bool { return dsp.Power(a-b) < 0.001+0.005*dsp.Power(b) }) {
			t.Errorf("%v measures %.2f", m, got.Training)
		}
	}
}

// videoAggregate builds a VA-MSDU with a subframe at each rate, and its header at the first.
func videoAggregate(m mode, rates []phyif.MCS) Packet {
	head := frame.VAMSDU{Header: frame.Header{Kind: frame.KindVAMSDU}}
	p := Packet{Vector: m.vector, Segments: []phyif.Segment{{MCS: rates[0]}}}
	var subframes []byte
	for i, mcs := range rates {
		head.Subheaders[i] = frame.Subheader{MCS: mcs, Length: 700 + 31*i}
		subframes = append(subframes, randomOctets(head.Subheaders[i].Length, dsp.NewRand(uint64(i)))...)
		p.Segments = append(p.Segments, phyif.Segment{MCS: mcs, Length: head.Subheaders[i].Length})
	}
	p.PSDU = head.Append(nil)
	p.Vector.MCS, p.Segments[0].Length = rates[0], len(p.PSDU)
	p.PSDU = frame.AppendFCS(append(p.PSDU, subframes...))
	return p
}

func TestEachSubframeHasItsOwnMCS(t *testing.T) {
	for _, c := range []struct {
		mode
		// At snr the rates before the last arrive, and the last does not.
		rates []phyif.MCS
		snr   float64
	}{
		{mode{phyif.MMWave, phyif.TxVector{}}, []phyif.MCS{1, 2, 4, 5, 6, 6, 7, 8, 9, 12}, 8.5},
		{mode{phyif.MMWave, phyif.TxVector{NoPilotWords: true}}, []phyif.MCS{3, 11, 7, 12}, 10.7},
		{mode{phyif.MMWave, phyif.TxVector{FFTSize: 128}}, []phyif.MCS{13, 16, 14, 19}, 12},
		{mode{phyif.DMG, phyif.TxVector{}}, []phyif.MCS{1, 9, 12}, 8.5},
		{cdmgMode(0), []phyif.MCS{10, 33, 2, 17}, 12},
		{cdmgMode(0), []phyif.MCS{18, 23, 29}, 12},
	} {
		p := videoAggregate(c.mode, c.rates)
		c.vector = p.Vector
		w, err := Encode(c.band, p)
		if err != nil {
			t.Fatal(err)
		}
		got, err := Receiver{Band: c.band}.Decode(w)
		if err != nil || !bytes.Equal(got.PSDU, p.PSDU) || len(got.Segments) != len(slices.Compact(slices.Clone(c.rates))) {
			t.Fatalf("%v %v: %v", c.band, c.rates, err)
		}
		// The MAC rounds each segment to a nanosecond.
		if want := c.band.Band().MixedAirtime(p.Vector, got.Segments); int((w.Duration() - want).Abs()) >= len(got.Segments) {
			t.Errorf("%v %v: the waveform lasts %v, and the MAC counts %v", c.band, c.rates, w.Duration(), want)
		}
		got, err = Receiver{Band: c.band}.Decode(passage{snr: c.snr}.carry(c.mode, w, dsp.NewRand(1)))
		last := len(p.PSDU) - frame.FCSLen - p.Segments[len(c.rates)].Length
		if err != nil || !bytes.Equal(got.PSDU[:last], p.PSDU[:last]) || bytes.Equal(got.PSDU, p.PSDU) {
			t.Errorf("%v %v at %g dB: the last subframe alone should be damaged: %v", c.band, c.rates, c.snr, err)
		}
	}
	if _, err := Encode(phyif.MMWave, videoAggregate(mode{}, []phyif.MCS{3, 13})); err == nil {
		t.Error("OFDM was sent after a single carrier")
	}
}

func TestSkewStretchesTheInPhaseAxis(t *testing.T) {
	m := mode{phyif.MMWave, phyif.TxVector{MCS: 17, Skewed: true}}
	got, err := Receiver{Band: m.band, Measure: true}.Decode(m.encode(t, randomOctets(8000, dsp.NewRand(1))))
	if err != nil {
		t.Fatal(err)
	}
	var inPhase, quadrature float64
	for _, p := range got.Points {
		inPhase, quadrature = inPhase+float64(real(p)*real(p)), quadrature+float64(imag(p)*imag(p))
	}
	if skew := math.Sqrt(inPhase / quadrature); math.Abs(skew-1.25) > 0.02 {
		t.Errorf("the skew is %.3f, want 1.25", skew)
	}
}

// FuzzDirectionalReceiver overwrites a stretch of a good waveform with any floats.
func FuzzDirectionalReceiver(f *testing.F) {
	modes := []mode{cdmgMode(0), cdmgMode(1), cdmgMode(17), cdmgMode(20), cdmgMode(30), {phyif.MMWave, phyif.TxVector{MCS: 2, NoPilotWords: true}}, {phyif.MMWave, phyif.TxVector{MCS: 19, FFTSize: 64}}}
	for i := range modes {
		for _, at := range []uint16{100, 2400, 3000, 4100, 5500, 7000, 9000} {
			for _, v := range []float64{math.NaN(), math.Inf(1), 3e38, 1e12, 0} {
				f.Add(uint8(i), at, uint16(300), float32(v), uint16(0))
			}
			f.Add(uint8(i), at, uint16(0), float32(0), at)
		}
	}
	f.Fuzz(func(t *testing.T, which uint8, at, count uint16, value float32, skip uint16) {
		m := modes[int(which)%len(modes)]
		m.vector.TRN.Units = uint8(count) & 1 * uint8(m.vector.Width/1080)
		w := m.encode(t, make([]byte, 40+10*int(m.vector.MCS)))
		x := w.Antennas[0]
		for i := int(at); i < min(len(x), int(at)+int(count)); i++ {
			x[i] = complex(value, real(x[i]))
		}
		w.Antennas[0] = x[int(skip)%len(x):]
		if got, err := (Receiver{Band: m.band, Measure: true}).Decode(w); (got == nil) == (err == nil) {
			t.Errorf("got %v and %v", got, err)
		}
	})
}
