package sub6

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"wland/phyif/internal/ppdu"
	"wland/phyif/modem/internal/dsp"
)

// A round trip cannot show a mistake that both ends share. These tests hold what
// is sent against the numbers that the 802.11ah framework prints.

// tonesAt returns the tones of the DFT period that starts at a tick, by a plain sum.
func tonesAt(x []complex64, width int, at ppdu.Ticks) func(tone int) complex128 {
	period := x[int(at)*width:][:32*width]
	return func(tone int) (sum complex128) {
		for n, v := range period {
			sum += complex128(v) * cmplx.Rect(1, -2*math.Pi*float64(tone*n)/float64(len(period)))
		}
		return sum / complex(float64(len(period)), 0)
	}
}

func near(a, b complex128) bool { return cmplx.Abs(a-b) < 1e-3 }

// R.3.2.1.2.A, R.3.2.1.2.B and R.3.2.3.2.A.
func TestOneMHzTonesAreThePrintedOnes(t *testing.T) {
	ltf := []complex128{0, 0, 0, 1, -1, 1, -1, -1, 1, -1, 1, 1, -1, 1, 1, 1, 0, -1, -1, -1, 1, -1, -1, -1, 1, -1, 1, 1, 1, -1, 0, 0}
	stf := map[int]complex128{-12: 0.5, -8: -1, -4: 1, 4: -1, 8: -1, 12: -0.5}
	unit := complex(1/math.Sqrt(26), 0)
	for mcs, gamma := range map[int]complex128{0: 1.7, ppdu.Rep2: 2.4} {
		p := single(1, ppdu.User{MCS: mcs, Length: 30}, dsp.NewRand(1))
		x := mustTransmit(t, p, ppdu.Placement{Width: 1})[0]
		for k := -16; k < 16; k++ {
			for _, at := range []ppdu.Ticks{0, 128} { // the STF lasts four symbols
				if got := tonesAt(x, 1, at)(k); !near(got, stf[k]*(1+1i)*gamma*unit) {
					t.Errorf("MCS %d: STF tone %d is %.2f", mcs, k, got/unit)
				}
			}
			if got := tonesAt(x, 1, 176)(k); !near(got, ltf[k+16]*unit) {
				t.Errorf("LTF tone %d is %.2f", k, got/unit)
			}
			if got := tonesAt(x, 1, p.Preamble()+8)(k); !near(got*got, ltf[k+16]*ltf[k+16]*unit*unit) {
				t.Errorf("data tone %d is %.2f", k, got/unit)
			}
		}
	}
}

// R.3.2.1.1.A, R.3.2.1.1.C and R.3.2.1.1.D.
func TestWideSTFAndSIGAreThePrintedOnes(t *testing.T) {
	rotations := map[int][]complex128{2: {1}, 4: {1, 1i}, 8: {1, -1, -1, -1}, 16: {1, -1, -1, -1, 1, -1, -1, -1}}
	for width, rotation := range rotations {
		for format, axes := range map[ppdu.Format][2]complex128{ppdu.Short: {1i, 1i}, ppdu.Long: {1i, 1}} {
			p := single(width, ppdu.User{Length: 30}, dsp.NewRand(1))
			p.Format = format
			x := mustTransmit(t, p, ppdu.Placement{Width: width})[0]
			for field, at := range []ppdu.Ticks{0, 168, 208} {
				tones, lowest := tonesAt(x, width, at), 32-16*width
				for k := -32; k < 32; k++ {
					got, distance := tones(lowest+k), max(k, -k)
					used := distance > 0 && distance <= 26 && (field > 0 || distance%4 == 0)
					if used == near(got, 0) || field > 0 && distance != 7 && distance != 21 && math.Abs(imag(got/axes[field-1])) > 1e-3 {
						t.Fatalf("%d MHz, %v: tone %d at tick %d is %.3f", width, format, k, at, got)
					}
					for part, turn := range rotation {
						if !near(tones(lowest+64*part+k), got*turn) {
							t.Fatalf("%d MHz, %v: tone %d at tick %d is not repeated in part %d", width, format, k, at, part)
						}
					}
				}
			}
		}
	}
}

// R.3.2.A: each stream has the first one's pilots, times the first column of P.
func TestPilotsHaveOneStream(t *testing.T) {
	column := []complex128{1, 1, 1, -1}
	// The start of the polarity sequence (802.11-2020, 17.3.5.10).
	polarity := []complex128{1, 1, 1, 1, -1, -1, -1, 1, -1, -1, -1, -1}
	for width, c := range map[int]struct {
		tones      []int
		values     []complex128 // 802.11ac 22.3.10.10, moving on by one with each symbol
		shifts     []float64    // in ticks
		sigSymbols int
	}{
		1: {[]int{-7, 7}, []complex128{1, -1}, []float64{0, -4, -1, -5}, 6},
		2: {[]int{-21, -7, 7, 21}, []complex128{1, 1, 1, -1}, []float64{0, -4, -2, -6}, 2},
	} {
		p := single(width, ppdu.User{Streams: 4, Length: 200}, dsp.NewRand(1))
		sent := mustTransmit(t, p, ppdu.Placement{Width: width})
		// Three LTFs come before the data.
		for n := -3 - c.sigSymbols; n < 6; n++ {
			at := p.Preamble() + ppdu.Ticks(40*n+8)
			for i, k := range c.tones {
				first := tonesAt(sent[0], width, at)(k)
				if n >= 0 && !near(first/complex(cmplx.Abs(first), 0), c.values[(i+n)%len(c.values)]*polarity[c.sigSymbols+n]) {
					t.Errorf("%d MHz: pilot %d of data symbol %d is %.2f", width, k, n, first)
				}
				for stream, x := range sent {
					shift := cmplx.Rect(1, -2*math.Pi*float64(k)*c.shifts[stream]/32)
					if got := tonesAt(x, width, at)(k); near(got, 0) || !near(got, first*column[stream]*shift) {
						t.Errorf("%d MHz: pilot %d of symbol %d is %.2f on stream %d, and %.2f on the first", width, k, n, got, stream, first)
					}
				}
			}
		}
	}
}

// R.3.2.3.2.B and R.3.2.2.1.D.
func TestOneMHzInterleaverAndRepetition(t *testing.T) {
	// Bits are written in rows of eight, and read by column.
	plain := bitOrder{0, 8, 16, 1, 9, 17, 2, 10, 18, 3, 11, 19, 4, 12, 20, 5, 13, 21, 6, 14, 22, 7, 15, 23}
	var repeated, first, second bitOrder
	for i, bit := range plain {
		repeated = append(repeated, bit%12)
		// The parser deals bits in turn, and the second stream is rotated by 2 Nrot.
		first, second = append(first, 2*bit), append(second, 2*plain[(i+4)%24]+1)
	}
	for u, want := range map[ppdu.User]bitOrder{{Streams: 1}: plain, {MCS: ppdu.Rep2, Streams: 1}: repeated, {Streams: 2}: append(first, second...)} {
		if got := orderOf(ppdu.NewMode(1, u)); !slices.Equal(got, want) {
			t.Errorf("%+v: %v, want %v", u, got, want)
		}
	}
}

// R.3.2.1.1.E and R.3.2.1.D.
func TestSIGBLayout(t *testing.T) {
	for width, reserved := range map[int]int{2: 8, 4: 9, 8: 11, 16: 11} {
		want := append([]byte{1, 0, 1, 0}, slices.Repeat([]byte{1}, reserved)...)
		// The shift register of HT-SIG's CRC (802.11-2020, 19.3.9.4.4).
		register := byte(0xff)
		for _, bit := range want {
			register = register<<1 ^ (register>>7^bit)*0b111
		}
		for i := range 8 {
			want = append(want, ^register>>(7-i)&1)
		}
		want = append(want, make([]byte, 6)...)
		if got := sigBBits(width, 5); !slices.Equal(got[:len(want)], want) || 2*len(got) != ppdu.DataTones(width) {
			t.Errorf("%d MHz: SIG-B is %s, want copies of %s", width, bitText(got), bitText(want))
		}
	}
}
