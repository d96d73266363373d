package sub6

import (
	"math"
	"slices"
	"strings"
	"testing"

	"wland/phyif/internal/ppdu"
	"wland/phyif/modem/internal/dsp"
)

func bitText(bits []byte) string {
	var text strings.Builder
	for _, b := range bits {
		text.WriteByte('0' + b)
	}
	return text.String()
}

func TestSIGLayouts(t *testing.T) {
	spec := func(f ppdu.Format, width int, users ...ppdu.User) ppdu.Spec {
		s := ppdu.Spec{Format: f, Width: width, ShortGI: true}
		if copy(s.Users[:], users) > 1 {
			s.Kind = ppdu.MultiUser
		}
		return s
	}
	u := ppdu.User{MCS: 3, Streams: 2, Length: 6}
	for want, h := range map[string]Header{
		"0 10 1 00 1100 0 011000000 01 1111":                {Spec: spec(ppdu.OneMHz, 1, u), Ack: 2},
		"011000000 1100 01 0 0 00 1 10 101000000 10 11111":  {Spec: spec(ppdu.Short, 8, u), Ack: 1, PartialAID: 5},
		"011000000 10 0 00000 1 111111 10 0 101000000 00":   {Spec: spec(ppdu.Long, 4, u), PartialAID: 5},
		"100000000 10 0 00000 1 110000 01 01 00 00 00 1111": {Spec: spec(ppdu.Long, 4, u, u), Group: 3},
		"100000 1111 0000000000000001": {
			Spec: ppdu.Spec{Format: ppdu.OneMHz, Width: 1, Kind: ppdu.Control}, Control: 1<<24 | 1<<3 | 2,
		},
	} {
		field := h.sigBits(h.Size())
		if got := bitText(field[:len(field)-10]); got != strings.ReplaceAll(want, " ", "") {
			t.Errorf("%v SIG is %s, want %s", h.Format, got, want)
		}
		field[3] ^= 1
		if _, _, err := parseSIG(h.Format, field); err == nil {
			t.Errorf("%v: a flipped bit passed the CRC", h.Format)
		}
	}
	// The HT-SIG CRC of 26 zeros is 01010011, of which R.3.2.1.D keeps the end.
	if got := bitText(seal(make([]byte, 26), 4)[26:]); got != "0011000000" {
		t.Errorf("CRC and tail are %s", got)
	}
}

func FuzzParseSIG(f *testing.F) {
	f.Add(uint8(1), uint64(0x12345678))
	f.Fuzz(func(t *testing.T, which uint8, content uint64) {
		format := ppdu.OneMHz + ppdu.Format(which%3)
		count, _ := sigLayout(format)
		if h, _, err := parseSIG(format, seal(dsp.AppendField(nil, content, count), 4)); err == nil && h.CheckShape() != nil {
			t.Errorf("accepted %+v", h)
		}
	})
}

// Every coded bit is sent once, or twice with MCS0-rep2, and the number of BCC
// encoders is that of 802.11ac's tables.
func TestBitOrders(t *testing.T) {
	everyMode(func(width int, u ppdu.User, _ bool) {
		m := ppdu.NewMode(width, u)
		counts := make([]float32, m.Coded)
		orderOf(m).gather(counts, slices.Repeat([]float32{1}, len(orderOf(m))))
		if want := float32(1 + u.MCS/ppdu.Rep2); slices.Min(counts) != want || slices.Max(counts) != want {
			t.Errorf("%+v: bits are sent %v to %v times", m, slices.Min(counts), slices.Max(counts))
		}
	})
	for shape, want := range map[[3]int]int{{4, 7, 4}: 1, {4, 8, 4}: 2, {8, 6, 2}: 1, {8, 9, 3}: 3, {16, 5, 4}: 4, {16, 7, 4}: 6} {
		if got := ppdu.NewMode(shape[0], ppdu.User{MCS: shape[1], Streams: shape[2]}).Encoders; got != want {
			t.Errorf("width, MCS and streams %v: %d encoders, want %d", shape, got, want)
		}
	}
}

func TestEveryFieldHasUnitPowerButTheBoostedSTF(t *testing.T) {
	for width, p := range plans {
		for _, mcs := range []int{0, ppdu.Rep2} {
			packet := single(width, ppdu.User{MCS: mcs, Length: 30}, dsp.NewRand(1))
			if packet.Check() != nil {
				continue
			}
			x := mustTransmit(t, packet, ppdu.Placement{Width: width})[0]
			pre := preambleOf(packet.Format)
			for at, want := range map[ppdu.Ticks]float64{0: float64(3 * mcs / ppdu.Rep2), pre.ltf[0]: 0, pre.symbol(0): 0, packet.End(1) - ppdu.Period: 0} {
				if got := dsp.DB(dsp.MeanPower(x[int(at)*p.size/32:][:p.size])); math.Abs(got-want) > 0.02 {
					t.Errorf("%d MHz MCS %d: %.2f dB at tick %d, want %v", width, mcs, got, at, want)
				}
			}
		}
	}
}
