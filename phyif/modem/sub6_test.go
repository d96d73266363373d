package modem

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"wland/phyif"
	"wland/phyif/modem/internal/dsp"
)

func sub6Encode(t testing.TB, band phyif.BandID, p Packet) Waveform {
	t.Helper()
	w, err := Encode(band, p)
	if err != nil {
		t.Fatal(err)
	}
	return w
}

// The worked example of 802.11a-1999, Annex G: 100 octets at 36 Mb/s. The values
// are samples of Table G.24, which has three decimals. Each depends on every
// tone of its symbol, so a few from each symbol check the whole chain. All agree
// with the copy of that table in the tests of PhySim-WiFi.
func TestLegacyEqualsTheWorkedExample(t *testing.T) {
	psdu := []byte("\x04\x02\x00\x2e\x00\x60\x08\xcd\x37\xa6\x00\x20\xd6\x01\x3c\xf1\x00\x60\x08\xad\x3b\xaf\x00\x00" +
		"Joy, bright spark of divinity,\nDaughter of Elysium,\nFire-insired we trea\xda\x57\x99\xed")
	samples := sub6Encode(t, phyif.Legacy, Packet{Vector: phyif.TxVector{MCS: 5}, PSDU: psdu, Scrambler: 0b1011101}).Antennas[0]
	if len(samples) != 880 {
		t.Fatalf("%d samples, want 880", len(samples))
	}
	for first, values := range map[int][]complex128{
		1:   {-0.132 + 0.002i, -0.013 - 0.079i, 0.143 - 0.013i},
		161: {0.012 - 0.098i, 0.092 - 0.106i, -0.092 - 0.115i},
		321: {0.033 - 0.044i, -0.002 - 0.038i, -0.081 + 0.084i},
		401: {0.004 + 0.014i, 0.011 - 0.100i, -0.097 - 0.020i},
		481: {-0.096 - 0.045i, -0.110 + 0.003i, -0.070 + 0.216i},
		561: {-0.099 - 0.048i, 0.054 - 0.196i, 0.124 + 0.035i},
		641: {0.034 - 0.142i, 0.004 - 0.012i, 0.126 - 0.043i},
		721: {-0.002 + 0.041i, 0.001 + 0.071i, -0.037 - 0.117i},
		801: {0.029 + 0.025i, 0.086 - 0.029i, 0.087 - 0.082i},
	} {
		for i, want := range values {
			if got := complex128(samples[first+i]) * complex(math.Sqrt(52)/64, 0); cmplx.Abs(got-want) > 0.00075 {
				t.Errorf("sample %d is %.4f, want %.3f", first+i, got, want)
			}
		}
	}
}

func sub6Vectors(band phyif.BandID) (vectors []phyif.TxVector) {
	for _, width := range chains[band].(sub6Chain).widths {
		for _, rate := range band.Band().Rates(width) {
			vectors = append(vectors, phyif.TxVector{MCS: rate.MCS, Width: width})
		}
	}
	return vectors
}

func TestSub6WaveformsLastTheirAirtimeAndReturn(t *testing.T) {
	rng := dsp.NewRand(1)
	for _, band := range []phyif.BandID{phyif.S1G, phyif.Legacy} {
		for _, v := range sub6Vectors(band) {
			if band == phyif.S1G {
				v.LDPC, v.ShortGI, v.Ack = rng.IntN(2) == 0, rng.IntN(2) == 0, phyif.AckIndication(rng.IntN(3))
				v.LongPreamble, v.STBC = v.Width > 1 && rng.IntN(2) == 0, v.MCS != 10 && rng.IntN(2) == 0
			}
			longest := band.Band().MaxLength(v)
			if _, err := Encode(band, Packet{Vector: v, PSDU: make([]byte, longest+1)}); err == nil {
				t.Errorf("%+v: %d octets were accepted", v, longest+1)
			}
			for _, length := range []int{1, min(longest, 5000), 1 + rng.IntN(min(longest, 2000))} {
				psdu := make([]byte, length) // zeros are hardest to tell from padding
				w := sub6Encode(t, band, Packet{Vector: v, PSDU: psdu})
				if want := band.Band().Airtime(v, length); w.Duration() != want {
					t.Errorf("%+v, %d octets: lasts %v, but its airtime is %v", v, length, w.Duration(), want)
				}
				w.Rate = 0
				if r, err := (Receiver{Band: band}).Decode(w); err != nil || r.Vector != v || !bytes.Equal(r.PSDU, psdu) {
					t.Errorf("%+v, %d octets: did not return: %v", v, length, err)
				}
			}
		}
	}
}

func TestSub6ShapedSignalsMeetTheEVMLimits(t *testing.T) {
	psdu := bytes.Repeat([]byte("shaped"), 50)
	for _, band := range []phyif.BandID{phyif.S1G, phyif.Legacy} {
		for _, v := range sub6Vectors(band) {
			if v.MCS != 7 && v.MCS != 9 {
				continue
			}
			profile, _ := ProfileOf(band, v)
			w, _ := profile.Shape(sub6Encode(t, band, Packet{Vector: v, PSDU: psdu}), 4)
			r, err := Receiver{Band: band, Measure: true}.Decode(w)
			if err != nil || !bytes.Equal(r.PSDU, psdu) || r.EVM > profile.EVMLimit || math.Abs(float64(r.Power)) > 0.2 {
				t.Fatalf("%+v: %v, %+v", v, err, r)
			}
		}
	}
}

func TestNDPControlFramesTravelInSIG(t *testing.T) {
	for _, width := range s1gChain.widths {
		for kind := range byte(5) {
			v, frame := phyif.TxVector{Width: width, NDP: phyif.NDPControl}, []byte{0xa8 | kind, 0x5b, 0xc3, 0xe7, 0x19}
			if width == 1 {
				frame[3], frame[4] = 1, 0
			}
			w := sub6Encode(t, phyif.S1G, Packet{Vector: v, PSDU: frame})
			dsp.AddNoise(w.Antennas[0], 0.2, dsp.NewRand(1))
			r, err := Receiver{Band: phyif.S1G}.Decode(w)
			if err != nil || r.Vector != v || !bytes.Equal(r.PSDU, frame) || w.Duration() != phyif.S1G.Band().Airtime(v, 5) {
				t.Errorf("%d MHz, type %d: %+v, %v", width, kind, r, err)
			}
		}
	}
}

// A receiver on a wide channel hears every narrower PPDU, wherever its primary
// channel is (R.3.1.B), and each lies where Channel.Part says (R.3.1.1.A).
func TestNarrowPPDUsLieOnThePrimaryChannel(t *testing.T) {
	psdu := bytes.Repeat([]byte("narrow"), 10)
	for _, number := range []phyif.ChannelNumber{2, 8, 20} {
		channel, _ := phyif.S1G.Band().Channel(number)
		for primary := range int(channel.Width / 2) {
			channel, _ = channel.WithPrimary(primary)
			for width := phyif.MHz(1); width <= channel.Width; width *= 2 {
				v := phyif.TxVector{MCS: 3, Width: width}
				w := sub6Encode(t, phyif.S1G, Packet{Vector: v, PSDU: psdu, Channel: channel})
				x := w.Antennas[0]
				centre := float64(channel.Center) + dsp.Phase(dsp.Correlate(x[1:], x))/(2*math.Pi)*w.Rate/1000
				if want := float64(channel.Part(width).Center); width < channel.Width && math.Abs(centre-want) > 100*float64(width) {
					t.Errorf("%d MHz on %v, primary %d: at %.0f kHz, want %.0f", width, channel, primary, centre, want)
				}
				dsp.AddNoise(x, 0.03*float64(channel.Width/width), dsp.NewRand(1))
				if r, err := (Receiver{Band: phyif.S1G, Channel: channel}).Decode(w); err != nil || r.Vector != v || !bytes.Equal(r.PSDU, psdu) {
					t.Errorf("%d MHz on %v, primary %d: %v", width, channel, primary, err)
				}
			}
		}
	}
}

func TestSub6SaysWhatIsWrong(t *testing.T) {
	for _, band := range []phyif.BandID{phyif.S1G, phyif.Legacy} {
		w := sub6Encode(t, band, Packet{PSDU: make([]byte, 100)})
		noise := make([]complex64, 50_000)
		dsp.AddNoise(noise, 1, dsp.NewRand(1))
		carrier := slices.Repeat([]complex64{1}, 5000)
		dsp.Rotate(carrier, carrier, 0, 2*math.Pi*8/64)
		damaged := slices.Clone(w.Antennas[0])
		copy(damaged[320:480], noise)
		for name, c := range map[string]struct {
			samples []complex64
			want    error
		}{
			"noise": {noise, ErrNoFrame}, "silence": {make([]complex64, 5000), ErrNoFrame}, "a carrier": {carrier, ErrNoFrame},
			"half a frame": {w.Antennas[0][:w.Len()/2], ErrTruncated}, "no header": {w.Antennas[0][:330], ErrTruncated},
			"a damaged header": {damaged, ErrHeader},
		} {
			if _, err := (Receiver{Band: band}).Decode(Waveform{Antennas: [][]complex64{c.samples}}); !errors.Is(err, c.want) {
				t.Errorf("%v, %s: %v, want %v", band, name, err, c.want)
			}
		}
	}
}

// FuzzSub6Decode splices arbitrary floats into frames of each format.
func FuzzSub6Decode(f *testing.F) {
	var waves []Waveform
	for _, v := range []phyif.TxVector{{Width: 1, LDPC: true}, {Width: 2, Streams: 2}, {Width: 4, LongPreamble: true, STBC: true}} {
		waves = append(waves, sub6Encode(f, phyif.S1G, Packet{Vector: v, PSDU: make([]byte, 20)}))
	}
	for at := uint16(0); at < 1200; at += 40 {
		f.Add(uint8(at/40), at, float32(math.NaN()), uint8(3))
		f.Add(uint8(at/40), at, float32(1e30), uint8(1))
		f.Add(uint8(at/40), at, float32(0), uint8(200))
	}
	f.Fuzz(func(_ *testing.T, which uint8, at uint16, value float32, count uint8) {
		w := waves[int(which)%len(waves)]
		x := slices.Clone(w.Antennas[0])
		for i := range int(count) {
			x[(int(at)+i)%len(x)] = complex(value, -value)
		}
		_, _ = Receiver{Band: phyif.S1G, Measure: true}.Decode(Waveform{Antennas: [][]complex64{x}, Rate: w.Rate})
	})
}

// BenchmarkSub6Receive reports how many times faster than the air one core
// receives a single stream, at each width's lowest and highest rates.
func BenchmarkSub6Receive(b *testing.B) {
	for _, band := range []phyif.BandID{phyif.S1G, phyif.Legacy} {
		for _, width := range chains[band].(sub6Chain).widths {
			rates := band.Band().Rates(width)
			top := rates[len(rates)-1].MCS
			for _, v := range []phyif.TxVector{{MCS: rates[0].MCS, Width: width}, {MCS: top, Width: width}, {MCS: top, Width: width, LDPC: true}} {
				if _, err := band.Band().Rate(v); err == nil {
					b.Run(fmt.Sprintf("%v/%dMHz/MCS%d/ldpc=%t", band, width, v.MCS, v.LDPC), func(b *testing.B) { benchmarkRealTime(b, band, v) })
				}
			}
		}
	}
}

func benchmarkRealTime(b *testing.B, band phyif.BandID, v phyif.TxVector) {
	psdu := make([]byte, min(1500, band.Band().MaxLength(v)))
	w := sub6Encode(b, band, Packet{Vector: v, PSDU: psdu})
	dsp.AddNoise(w.Antennas[0], dsp.FromDB(-28), dsp.NewRand(1))
	for b.Loop() {
		if r, err := (Receiver{Band: band}).Decode(w); err != nil || !bytes.Equal(r.PSDU, psdu) {
			b.Fatal("not decoded: ", err)
		}
	}
	b.ReportMetric(float64(b.N)*w.Duration().Seconds()/b.Elapsed().Seconds(), "x-real-time")
}
