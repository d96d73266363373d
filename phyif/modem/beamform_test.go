package modem

import (
	"bytes"
	"math"
	"math/rand/v2"
	"testing"

	"wland/phyif"
	"wland/phyif/modem/internal/dsp"
)

// path is the impulse response from each of a sender's antennas to one antenna.
type path [][]complex64

func (p path) carry(w Waveform, snr float64, rng *rand.Rand) Waveform {
	const lead = 100
	x := make([]complex64, w.Len()+2*lead)
	for a, samples := range w.Antennas {
		dsp.AddConvolved(x[lead:], samples, p[a])
	}
	dsp.Rotate(x, x, 1, 2*math.Pi*20e-6*915e6/w.Rate)
	dsp.AddNoise(x, dsp.FromDB(-snr), rng)
	return Waveform{Antennas: [][]complex64{x}, Rate: w.Rate}
}

// sound sends an NDP along a path, and returns the receiver's report.
func (p path) sound(t *testing.T, width phyif.MHz, snr float64, form FeedbackForm, rng *rand.Rand) []byte {
	t.Helper()
	ndp := sub6Encode(t, phyif.S1G, Packet{Vector: phyif.TxVector{Width: width, NDP: phyif.NDPSounding, Streams: uint8(len(p))}})
	r, err := Receiver{Band: phyif.S1G}.Decode(p.carry(ndp, snr, rng))
	if err != nil {
		t.Fatal(err)
	}
	feedback, err := r.Sounding.Feedback(form)
	if err != nil {
		t.Fatal(err)
	}
	return feedback
}

// dataSNR decodes a user's PSDU, and returns the SNR of its equalised tones.
func dataSNR(t *testing.T, w Waveform, user int, psdu []byte) float64 {
	t.Helper()
	r, err := Receiver{Band: phyif.S1G, User: user, Measure: true}.Decode(w)
	if err != nil || !bytes.Equal(r.PSDU, psdu) {
		t.Fatalf("user %d was not decoded: %v", user, err)
	}
	return -float64(r.EVM)
}

// From N antennas whose paths are equally strong, steering gains 10 log N.
func TestBeamformingGainsTheArrayGain(t *testing.T) {
	rng, psdu := dsp.NewRand(1), bytes.Repeat([]byte("steer"), 300)
	for antennas := 2; antennas <= 4; antennas++ {
		for _, width := range []phyif.MHz{2, 4, 8, 16} {
			p := make(path, antennas)
			for a := range p {
				p[a] = append(make([]complex64, a%2), dsp.Phasor(2*math.Pi*rng.Float64())) // some a sample late
			}
			packet := Packet{Vector: phyif.TxVector{MCS: 1, Width: width, LongPreamble: width != 4}, PSDU: psdu}
			plain := dataSNR(t, p.carry(sub6Encode(t, phyif.S1G, packet), 15, rng), 0, psdu)
			packet.Feedback = p.sound(t, width, 15, FeedbackForm{Streams: 1, Grouping: 1, Fine: true}, rng)
			gain := dataSNR(t, p.carry(sub6Encode(t, phyif.S1G, packet), 15, rng), 0, psdu) - plain
			t.Logf("%d antennas, %d MHz: %.2f dB", antennas, width, gain)
			if want := dsp.DB(float64(antennas)); math.Abs(gain-want) > 0.4 {
				t.Errorf("%d antennas, %d MHz: gained %.2f dB, want %.2f", antennas, width, gain, want)
			}
		}
	}
}

// Zero forcing gives each of two users half the power, times the part of its
// channel that is orthogonal to the other's. Both PSDUs take the time of one.
func TestTwoUsersGetWhatZeroForcingPredicts(t *testing.T) {
	const snr, antennas = 22, 4
	rng := dsp.NewRand(2)
	psdus := [][]byte{bytes.Repeat([]byte("first"), 300), bytes.Repeat([]byte("other"), 290)}
	for _, width := range []phyif.MHz{2, 4, 8, 16} {
		var paths [2]path
		var flat [2][]complex64
		var feedback [2][]byte
		for u := range paths {
			for range antennas {
				tap := dsp.Phasor(2 * math.Pi * rng.Float64())
				paths[u], flat[u] = append(paths[u], []complex64{tap}), append(flat[u], tap)
			}
			feedback[u] = paths[u].sound(t, width, snr, FeedbackForm{Streams: 1, Grouping: 2, Fine: true, MultiUser: true}, rng)
		}
		first, other := phyif.TxVector{MCS: 3, Width: width, LongPreamble: true}, phyif.TxVector{MCS: 4, LDPC: true}
		w := sub6Encode(t, phyif.S1G, Packet{Vector: first, PSDU: psdus[0], Feedback: feedback[0], Others: []User{{other, psdus[1], feedback[1]}}})
		if alone := phyif.S1G.Band().Airtime(first, len(psdus[0])); (w.Duration() - alone).Microseconds() != 40 {
			t.Errorf("%d MHz: two users take %v and one %v, but only one LTF is new", width, w.Duration(), alone)
		}
		shared := float64(dsp.Power(dsp.Correlate(flat[0], flat[1]))) / antennas
		used := map[phyif.MHz]float64{2: 56, 4: 114, 8: 242, 16: 484}[width] / (32 * float64(width))
		want := snr + dsp.DB((antennas-shared)/2/used)
		for u, p := range paths {
			got := dataSNR(t, p.carry(w, snr, rng), u, psdus[u])
			t.Logf("%d MHz, user %d: %.2f dB from theory", width, u, got-want)
			if math.Abs(got-want) > 0.5 {
				t.Errorf("%d MHz, user %d: %.2f dB, want %.2f", width, u, got, want)
			}
		}
	}
}

// With opposite paths, two antennas that sent alike would cancel. Alamouti's
// code collects both, and goes on when one is lost.
func TestSTBCCollectsBothPaths(t *testing.T) {
	rng, psdu := dsp.NewRand(3), bytes.Repeat([]byte("pairs"), 200)
	w := sub6Encode(t, phyif.S1G, Packet{Vector: phyif.TxVector{MCS: 1, STBC: true}, PSDU: psdu})
	both := dataSNR(t, path{{1}, {-1}}.carry(w, 18, rng), 0, psdu)
	second := dataSNR(t, path{{0}, {1i}}.carry(w, 18, rng), 0, psdu)
	if want := 18 + dsp.DB(64.0/56); math.Abs(both-want) > 0.6 || math.Abs(second-want+3) > 0.6 {
		t.Errorf("both paths give %.2f dB and one %.2f; want %.2f and 3 less", both, second, want)
	}
}

func TestFourUsers(t *testing.T) {
	rng := dsp.NewRand(4)
	var paths [4]path
	var users [4]User
	for u := range users {
		for range 4 {
			paths[u] = append(paths[u], dsp.RayleighTaps(0.5, rng))
		}
		paths[u][u][0] += 2
		users[u] = User{
			Vector:   phyif.TxVector{MCS: phyif.MCS(u), Width: 4, LDPC: u%2 == 1, ShortGI: true},
			PSDU:     bytes.Repeat([]byte{byte(u)}, 300-70*u),
			Feedback: paths[u].sound(t, 4, 30, FeedbackForm{Streams: 1, Grouping: 4, MultiUser: true}, rng),
		}
	}
	w := sub6Encode(t, phyif.S1G, Packet{Vector: users[0].Vector, PSDU: users[0].PSDU, Feedback: users[0].Feedback, Others: users[1:], Group: 9})
	for u, p := range paths {
		dataSNR(t, p.carry(w, 30, rng), u, users[u].PSDU)
	}
}
