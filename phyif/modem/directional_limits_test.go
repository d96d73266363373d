package modem

import (
	"encoding/csv"
	"flag"
	"math"
	"math/bits"
	"os"
	"slices"
	"strconv"
	"testing"

	"wland/internal/testenv"
	"wland/phyif"
	"wland/phyif/modem/internal/dsp"
)

var measureMargins = flag.Bool("margins", false, "measure the 60 GHz margins for the manual, which takes minutes")

// sensitivityLink is the test of the 802.11aj CDMG proposal, 25.3.3.9, and the loss that it allows.
func sensitivityLink(m mode) (Link, float64) {
	link := Link{Band: m.band, Vector: m.vector, Length: 4096, SNR: phyif.DB(m.sensitivitySNR()), PPM: 20}
	if m.vector.MCS == 0 {
		link.Length = 256
		return link, 0.05
	}
	return link, 0.01
}

func sensitivityModes() []mode {
	return slices.Concat(plainModes(phyif.CDMG)[:37], plainModes(phyif.MMWave))
}

// Showing a loss below 1% takes hundreds of packets. But losses fall at least
// tenfold a decibel, so a few that all arrive 2 dB lower show as much.
func TestDirectionalSensitivity(t *testing.T) {
	for _, m := range sensitivityModes() {
		link, _ := sensitivityLink(m)
		link.SNR -= 2
		for seed := range uint64(12) {
			link.PPM = -link.PPM
			if ok, err := link.Try(seed); !ok {
				t.Errorf("%v: packet %d was lost 2 dB below the sensitivity: %v", m, seed, err)
			}
		}
	}
}

func TestDirectionalSensitivityMargins(t *testing.T) {
	if !*measureMargins {
		t.Skip("needs -margins")
	}
	for _, m := range sensitivityModes() {
		link, allowed := sensitivityLink(m)
		w, err := link.Waterfall(t.Context(), 400, 1)
		if err != nil {
			t.Fatal(err)
		}
		needed := float64(w.Threshold) + math.Log10(math.Log(0.9)/math.Log1p(-allowed))/w.Slope
		t.Logf("%v needs %.1f dB: margin %.1f dB", m, needed, m.sensitivitySNR()-needed)
	}
}

// publishedSNR returns where the ns-3 802.11ad model's curve for an MCS first
// falls to a bit error rate.
func publishedSNR(t *testing.T, mcs phyif.MCS, rate float64) float64 {
	file, err := os.Open(testenv.Data(t, "reference/data/dmg-snr-ber.csv"))
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = file.Close() }()
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	var lastSNR, lastRate float64
	for _, row := range rows {
		if row[0] != strconv.Itoa(int(mcs)) {
			continue
		}
		snr, _ := strconv.ParseFloat(row[1], 64)
		ber, _ := strconv.ParseFloat(row[2], 64)
		if ber <= rate {
			return lastSNR + (snr-lastSNR)*math.Log(rate/lastRate)/math.Log(ber/lastRate)
		}
		lastSNR, lastRate = snr, ber
	}
	t.Fatalf("the curve of MCS %d never reaches %g", mcs, rate)
	return 0
}

// bitErrorRate sends so many bits through white noise. Half of the bits of a
// packet that is not found count as wrong.
func bitErrorRate(t *testing.T, m mode, snr float64, count int) float64 {
	rng := dsp.NewRand(7)
	psdu := randomOctets(min(8192, m.band.Band().MaxLength(m.vector)), rng)
	w, wrong, sent := m.encode(t, psdu), 0, 0
	for ; sent < count; sent += 8 * len(psdu) {
		got, err := Receiver{Band: m.band}.Decode(passage{snr: snr}.carry(m, w, rng))
		if err != nil || len(got.PSDU) != len(psdu) {
			wrong += 4 * len(psdu)
			continue
		}
		for i, octet := range got.PSDU {
			wrong += bits.OnesCount8(octet ^ psdu[i])
		}
	}
	return float64(wrong) / float64(sent)
}

func TestDMGIsWithinADecibelOfThePublishedCurve(t *testing.T) {
	const rate = 1e-5
	for _, m := range plainModes(phyif.DMG) {
		published, count := publishedSNR(t, m.vector.MCS, rate), 2_000_000
		if m.vector.MCS == 0 {
			count /= 5
		}
		if worse := bitErrorRate(t, m, published+1, count); worse > rate {
			t.Errorf("%v: %g of bits are wrong 1 dB above %.1f dB", m, worse, published)
		}
		if better := bitErrorRate(t, m, published-1, count/10); better < rate {
			t.Errorf("%v: only %g of bits are wrong 1 dB below %.1f dB", m, better, published)
		}
		if *measureMargins {
			gap := -0.6
			for bitErrorRate(t, m, published+gap, 5*count) > rate {
				gap += 0.1
			}
			t.Logf("%v: published %.1f dB, gap %+.1f dB", m, published, gap)
		}
	}
}

func TestDirectionalShapedSignalsMeetMaskAndEVM(t *testing.T) {
	for _, m := range everyMode() {
		// Wide cdmg and qmg are dmg at another clock, under its mask.
		if m.vector.TRN.Units > 0 || m.band == phyif.QMG && m.vector.MCS != 12 || m.band == phyif.CDMG && m.vector.Width == 2160 {
			continue
		}
		rate, _ := m.band.Band().Rate(m.vector)
		profile := m.profile()
		const chips = 30_000 // the mask is for packets of over 10 microseconds
		length := int(1e6 * float64(rate.Speed) / 8 * chips / profile.NoiseBandwidth)
		w, err := profile.Shape(m.encode(t, randomOctets(length, dsp.NewRand(5))), 4)
		if err != nil {
			t.Fatal(err)
		}
		margin := profile.Mask.Margin(SpectrumOf(w, profile.NoiseBandwidth))
		got, err := Receiver{Band: m.band, Measure: true}.Decode(w)
		if err != nil {
			t.Fatalf("%v: %v", m, err)
		}
		if margin < 0 || got.EVM > min(profile.EVMLimit, -28) {
			t.Errorf("%v: %.1f dB under the mask, with an EVM of %.1f dB", m, margin, got.EVM)
		}
		if *measureMargins {
			t.Logf("%v: %.1f dB under the mask, EVM %.1f dB", m, margin, got.EVM)
		}
	}
}

// 802.11aj CDMG proposal, 25.5.4.1.3. The inner tones' bound is held for all.
func TestShapedOFDMIsFlat(t *testing.T) {
	m := cdmgMode(25)
	profile := m.profile()
	w, err := profile.Shape(m.encode(t, randomOctets(100_000, dsp.NewRand(5))), 4)
	if err != nil {
		t.Fatal(err)
	}
	spectrum := SpectrumOf(w, profile.NoiseBandwidth)
	var levels []float64
	var sum float64
	for i, density := range spectrum.Density {
		// The bins at the ends of each half also take in tones that are empty.
		if tone := math.Abs(spectrum.Offset(i)) / profile.Rate * 512; tone >= 4 && tone <= 175 {
			levels, sum = append(levels, float64(density)), sum+dsp.FromDB(float64(density))
		}
	}
	if mean := dsp.DB(sum / float64(len(levels))); slices.Min(levels) < mean-2 || slices.Max(levels) > mean+2 {
		t.Errorf("the tones are from %.1f to %.1f dB off their mean", slices.Min(levels)-mean, slices.Max(levels)-mean)
	}
}
