package modem

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"wland/phyif"
	"wland/phyif/modem/internal/dsp"
)

var directionalBands = []phyif.BandID{phyif.DMG, phyif.MMWave, phyif.CDMG, phyif.QMG}

// mode is one way to send on a 45 or 60 GHz band.
type mode struct {
	band   phyif.BandID
	vector phyif.TxVector
}

func (m mode) String() string {
	v := m.vector
	name := fmt.Sprintf("%v-%d/mcs%d", m.band, v.Width, v.MCS)
	if v != (phyif.TxVector{MCS: v.MCS, Width: v.Width}) {
		name += fmt.Sprintf("(fft %d, skew %v, no pilots %v, pairing %v, TRN %v)", v.FFTSize, v.Skewed, v.NoPilotWords, v.DynamicPairing, v.TRN)
	}
	return name
}

func cdmgMode(mcs phyif.MCS) mode { return mode{phyif.CDMG, phyif.TxVector{MCS: mcs, Width: 1080}} }

// plainModes lists a band's rates at each of its widths.
func plainModes(band phyif.BandID) (modes []mode) {
	for _, c := range chains[band].(directional) {
		for _, rate := range band.Band().Rates(c.width) {
			modes = append(modes, mode{band, phyif.TxVector{MCS: rate.MCS, Width: c.width}})
		}
	}
	return modes
}

// optionalModes lists the variations on a rate.
func optionalModes(m mode) (modes []mode) {
	with := func(change func(v *phyif.TxVector)) {
		modes = append(modes, m)
		change(&modes[len(modes)-1].vector)
	}
	switch mcs := m.vector.MCS; {
	case m.band != phyif.MMWave:
		with(func(v *phyif.TxVector) { v.TRN = phyif.TRN{Units: 2, Transmit: mcs%2 == 0} })
		if mcs >= 18 && mcs <= 22 {
			with(func(v *phyif.TxVector) { v.DynamicPairing = true })
		}
		if mcs == 1 {
			with(func(v *phyif.TxVector) { v.TRN = phyif.TRN{Units: 2, Tracking: true} })
		}
	case mcs >= 13:
		with(func(v *phyif.TxVector) { v.Skewed = true })
		for _, size := range []uint16{128, 64} {
			with(func(v *phyif.TxVector) { v.FFTSize = size })
			with(func(v *phyif.TxVector) { v.FFTSize, v.Skewed = size, true })
		}
	case mcs > 0:
		with(func(v *phyif.TxVector) { v.NoPilotWords = true })
	}
	return modes
}

func everyMode() (modes []mode) {
	for _, band := range directionalBands {
		for _, m := range plainModes(band) {
			modes = append(append(modes, m), optionalModes(m)...)
		}
	}
	return modes
}

func randomOctets(length int, rng *rand.Rand) []byte {
	octets := make([]byte, length)
	for i := range octets {
		octets[i] = byte(rng.Uint32())
	}
	return octets
}

func (m mode) encode(t testing.TB, psdu []byte) Waveform {
	t.Helper()
	w, err := Encode(m.band, Packet{Vector: m.vector, PSDU: psdu, Scrambler: 1 + byte(len(psdu)%15)})
	if err != nil {
		t.Fatalf("%v: %v", m, err)
	}
	return w
}

func (m mode) profile() Profile { return chains[m.band].profile(m.vector) }

// sensitivitySNR is the SNR at the rate's sensitivity, for a noise figure of 10 dB.
func (m mode) sensitivitySNR() float64 {
	rate, _ := m.band.Band().Rate(m.vector)
	return float64(rate.Sensitivity) - (-174 + 10 + dsp.DB(m.profile().NoiseBandwidth))
}

// passage is what happens to a waveform between two modems.
type passage struct {
	snr float64
	// ppm is the error of the sender's carrier and clock. Unless it is 0, the
	// waveform is shaped and arrives at a random fraction of a sample.
	ppm float64
	// echoes is the channel at the rate of Encode; nil is none.
	echoes []complex64
}

const testLead = 700 // samples of noise before a frame, at least

func (p passage) carry(m mode, w Waveform, rng *rand.Rand) Waveform {
	profile, x := m.profile(), w.Antennas[0]
	if p.echoes != nil {
		x = make([]complex64, len(x)+len(p.echoes))
		dsp.AddConvolved(x, w.Antennas[0], p.echoes)
	}
	x = slices.Concat(make([]complex64, testLead+rng.IntN(900)), x, make([]complex64, 100))
	w = Waveform{Antennas: [][]complex64{x}, Rate: w.Rate}
	if p.ppm != 0 {
		if w.Rate == profile.NoiseBandwidth { // OFDM has room to be resampled as it is
			w, _ = profile.Shape(w, 2)
		}
		x = dsp.AppendResampled(nil, w.Antennas[0], rng.Float64(), 1+p.ppm*1e-6)
	}
	carrier := float64(m.band.Band().Channels[0].Center) * 1e3
	dsp.Rotate(x, x, 2*math.Pi*rng.Float64(), 2*math.Pi*carrier*p.ppm*1e-6/w.Rate)
	dsp.AddNoise(x, w.Rate/profile.NoiseBandwidth/dsp.FromDB(p.snr), rng)
	return Waveform{Antennas: [][]complex64{x}, Rate: w.Rate}
}

// lost counts the packets of a length that do not survive a passage.
func (p passage) lost(t testing.TB, m mode, length, packets int) (lost int) {
	rng := dsp.NewRand(uint64(m.vector.MCS))
	psdu := randomOctets(length, rng)
	w := m.encode(t, psdu)
	for range packets {
		p.ppm = -p.ppm
		if got, err := (Receiver{Band: m.band}).Decode(p.carry(m, w, rng)); err != nil || !bytes.Equal(got.PSDU, psdu) {
			lost++
		}
	}
	return lost
}

func TestDirectionalWaveformsLastTheirAirtimeAndDecode(t *testing.T) {
	rng := dsp.NewRand(1)
	for _, m := range everyMode() {
		for _, length := range []int{0, 6, 1 + rng.IntN(1023), 1 + rng.IntN(min(6000, 1023+6000*int(m.vector.MCS)))} {
			psdu := randomOctets(length, rng)
			w := m.encode(t, psdu)
			if want := m.band.Band().Airtime(m.vector, length); w.Duration() != want {
				t.Errorf("%v, %d octets: the waveform lasts %v, and the MAC counts %v", m, length, w.Duration(), want)
			}
			if power := dsp.MeanPower(w.Antennas[0]); math.Abs(power-1) > 0.05 {
				t.Errorf("%v, %d octets: the mean power is %.3f", m, length, power)
			}
			got, err := Receiver{Band: m.band}.Decode(w)
			if err != nil {
				t.Errorf("%v, %d octets: %v", m, length, err)
			} else if got.Vector != m.vector || !bytes.Equal(got.PSDU, psdu) || got.FailedWords != 0 || got.Start != 0 {
				t.Errorf("%v, %d octets: got %v from sample %d, with %d failed words", m, length, mode{m.band, got.Vector}, got.Start, got.FailedWords)
			}
		}
	}
}

func TestDirectionalModesSurviveEchoesAndOffsets(t *testing.T) {
	// One echo comes before the strongest path. Together they make fades of 11 dB.
	echoes := []complex64{0.2i, 0, 0.88, 0, 0, -0.35 + 0.15i, 0, 0, 0, 0.1i}
	for _, m := range everyMode() {
		p := passage{snr: m.sensitivitySNR() + 3, ppm: 20, echoes: echoes}
		if lost := p.lost(t, m, 100+900*min(int(m.vector.MCS), 1), 2); lost > 0 {
			t.Errorf("%v: %d of 2 lost at %.1f dB", m, lost, p.snr)
		}
	}
}

// Such channels have nulls, whose inverse rings for longer than any window.
func TestDirectionalReceiversHaveNoErrorFloorInRichMultipath(t *testing.T) {
	for _, m := range []mode{cdmgMode(17), cdmgMode(29), {phyif.DMG, phyif.TxVector{MCS: 12}}, {phyif.MMWave, phyif.TxVector{MCS: 12, NoPilotWords: true}}} {
		link := Link{Band: m.band, Vector: m.vector, Length: 1000, SNR: 45, Spread: 3 * time.Nanosecond}
		for seed := range uint64(30) {
			link.PPM = 20 * float64(seed%2)
			if ok, err := link.Try(seed); !ok {
				t.Errorf("%v: packet %d was lost: %v", m, seed, err)
			}
		}
	}
}

// The sender's clock slips by over 150 chips in the longest of these.
func TestDirectionalTrackingLastsThroughLongFrames(t *testing.T) {
	for _, c := range []struct {
		mode
		length int
	}{
		{cdmgMode(0), 1023}, {cdmgMode(1), 30_000}, {cdmgMode(17), 262_143}, {cdmgMode(29), 262_143},
		{mode{phyif.MMWave, phyif.TxVector{MCS: 0, Width: 2160}}, 2000},
		{mode{phyif.MMWave, phyif.TxVector{MCS: 7, Width: 2160}}, 40_000},
		{mode{phyif.MMWave, phyif.TxVector{MCS: 11, Width: 2160, NoPilotWords: true}}, 100_000},
		{mode{phyif.MMWave, phyif.TxVector{MCS: 19, Width: 2160, FFTSize: 64}}, 100_000},
	} {
		if (passage{snr: c.sensitivitySNR() - 1, ppm: 20}).lost(t, c.mode, c.length, 1) > 0 {
			t.Errorf("%v: %d octets were lost", c.mode, c.length)
		}
	}
}

// Both ends may be 20 ppm out. At 440 Mchip/s that turns the carrier half way
// round in each symbol of the preamble.
func TestDirectionalOffsetsOfBothEnds(t *testing.T) {
	narrow := func(mcs phyif.MCS) mode { return mode{phyif.QMG, phyif.TxVector{MCS: mcs, Width: 540}} }
	for _, m := range []mode{narrow(0), narrow(1), narrow(12), cdmgMode(0), cdmgMode(17), cdmgMode(29)} {
		if lost := (passage{snr: m.sensitivitySNR(), ppm: 44}).lost(t, m, 300, 20); lost > 0 {
			t.Errorf("%v: %d of 20 lost", m, lost)
		}
	}
}

func TestDirectionalMeasurements(t *testing.T) {
	rng := dsp.NewRand(2)
	for _, m := range []mode{cdmgMode(0), cdmgMode(9), cdmgMode(20), {phyif.MMWave, phyif.TxVector{MCS: 13}}} {
		for _, dBm := range []float64{-75, -40, 60} {
			w := passage{snr: 15, ppm: -20}.carry(m, m.encode(t, randomOctets(300, rng)), rng)
			for i, v := range w.Antennas[0] {
				w.Antennas[0][i] = dsp.Scale(v, float32(math.Sqrt(dsp.FromDB(dBm))))
			}
			got, err := Receiver{Band: m.band}.Decode(w)
			if err != nil {
				t.Fatalf("%v at %g dBm: %v", m, dBm, err)
			}
			if rcpi := min(2*(dBm+110), 220); math.Abs(float64(got.RCPI())-rcpi) > 1 {
				t.Errorf("%v at %g dBm: RCPI is %d, want %g", m, dBm, got.RCPI(), rcpi)
			}
			if math.Abs(float64(got.SNR)-15) > 0.6 || math.Abs(got.Offset+20*60480) > 5000 {
				t.Errorf("%v: measured %.1f dB and %.0f Hz, want 15 dB and -1209600 Hz", m, got.SNR, got.Offset)
			}
		}
	}
}

func TestDirectionalReceiverFindsTheRate(t *testing.T) {
	psdu := randomOctets(200, dsp.NewRand(3))
	for _, m := range []mode{cdmgMode(0), cdmgMode(12), cdmgMode(25), {phyif.CDMG, phyif.TxVector{MCS: 12, Width: 2160}}, {phyif.MMWave, phyif.TxVector{MCS: 17, Width: 2160}}} {
		plain := m.encode(t, psdu)
		shaped, _ := m.profile().Shape(plain, 2)
		for _, w := range []Waveform{plain, shaped} {
			got, err := Receiver{Band: m.band}.Decode(Waveform{Antennas: w.Antennas})
			if err != nil || got.Rate != w.Rate || got.Vector != m.vector || !bytes.Equal(got.PSDU, psdu) {
				t.Errorf("%v at %g samples a second: %v", m, w.Rate, err)
			}
		}
	}
}

func TestWideCDMGAndDMGHearEachOther(t *testing.T) {
	for _, m := range plainModes(phyif.DMG) {
		wide := mode{phyif.CDMG, m.vector}
		if !slices.Equal(m.encode(t, []byte("one waveform")).Antennas[0], wide.encode(t, []byte("one waveform")).Antennas[0]) {
			t.Errorf("%v and %v differ", m, wide)
		}
	}
	narrow := cdmgMode(4).encode(t, []byte("not for DMG"))
	if _, err := (Receiver{Band: phyif.DMG}).Decode(Waveform{Antennas: narrow.Antennas}); !errors.Is(err, ErrNoFrame) {
		t.Errorf("a DMG receiver made %v of a CDMG frame", err)
	}
}

func TestDirectionalBadWaveforms(t *testing.T) {
	rng := dsp.NewRand(4)
	noise := make([]complex64, 100_000)
	dsp.AddNoise(noise, 1, rng)
	for _, m := range []mode{cdmgMode(0), cdmgMode(5), cdmgMode(20), cdmgMode(31), {phyif.MMWave, phyif.TxVector{}}, {phyif.MMWave, phyif.TxVector{MCS: 3}}, {phyif.MMWave, phyif.TxVector{MCS: 13}}} {
		expect := func(what string, x []complex64, want error) {
			if _, err := (Receiver{Band: m.band}).Decode(Waveform{Antennas: [][]complex64{x}}); !errors.Is(err, want) {
				t.Errorf("%v, %s: got %v, want %v", m, what, err, want)
			}
		}
		x := m.encode(t, randomOctets(500, rng)).Antennas[0]
		expect("noise", noise[:20_000], ErrNoFrame)
		expect("silence", make([]complex64, 9000), ErrNoFrame)
		for _, length := range []int{1800, 3900, len(x) / 2, len(x) - 100} {
			expect(fmt.Sprint("cut at ", length), x[:length], ErrTruncated)
		}
		empty := m.encode(t, nil).Len()
		jammed := slices.Clone(x)
		header := map[bool]int{true: 8500, false: empty - 600}[m.vector.MCS == 0]
		if m.band == phyif.CDMG && m.vector.MCS%20 != 0 {
			header -= 488
		}
		copy(jammed[header:], noise)
		expect("noise after the preamble", jammed, ErrHeader)
		expect("a good frame after a bad one", slices.Concat(jammed, x), nil)
	}
}

func TestDirectionalRefusals(t *testing.T) {
	for want, c := range map[string]struct {
		band   phyif.BandID
		packet Packet
	}{
		"no MCS 13":             {phyif.DMG, Packet{Vector: phyif.TxVector{MCS: 13}}},
		"no MCS 17 at 2160":     {phyif.CDMG, Packet{Vector: phyif.TxVector{MCS: 17, Width: 2160}}},
		"540 MHz wide":          {phyif.DMG, Packet{Vector: phyif.TxVector{Width: 540}}},
		"at most 1023":          {phyif.DMG, Packet{PSDU: make([]byte, 1024)}},
		"at most 262143":        {phyif.QMG, Packet{Vector: phyif.TxVector{MCS: 1}, PSDU: make([]byte, 1<<18)}},
		"1 to 127":              {phyif.DMG, Packet{Vector: phyif.TxVector{MCS: 1}, Scrambler: 128}},
		"0 to 15":               {phyif.MMWave, Packet{Scrambler: 16}},
		"at most 16":            {phyif.DMG, Packet{Vector: phyif.TxVector{TRN: phyif.TRN{Units: 17}}}},
		"512, 128 or 64":        {phyif.MMWave, Packet{Vector: phyif.TxVector{MCS: 13, FFTSize: 256}}},
		"are mmwave's":          {phyif.CDMG, Packet{Vector: phyif.TxVector{MCS: 20, Skewed: true}}},
		"paired at CMCS 18":     {phyif.CDMG, Packet{Vector: phyif.TxVector{MCS: 23, DynamicPairing: true}}},
		"each of 0 to 41 once":  {phyif.CDMG, Packet{Vector: phyif.TxVector{MCS: 20, DynamicPairing: true}, Pairing: make([]uint8, 42)}},
		"only a VA-MSDU can be": {phyif.MMWave, Packet{Vector: phyif.TxVector{MCS: 3}, PSDU: make([]byte, 9), Segments: []phyif.Segment{{MCS: 3, Length: 4}, {MCS: 4, Length: 5}}}},
	} {
		if _, err := Encode(c.band, c.packet); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
