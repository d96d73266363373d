package frame

import (
	"bytes"
	"testing"
)

// The worked example of IEEE 802.11-17/1586r1 has a later layout, and the same FCS.
func TestShortSSWFCS(t *testing.T) {
	const example = 0xe05ac1f808a8
	if got := shortFCS(example); got != example>>44 {
		t.Errorf("got %04b, want %04b", got, example>>44)
	}
}

func TestShortSSWLayout(t *testing.T) {
	p := ShortSSW{Source: 0x15, Destination: 0x81, Countdown: 0x43f, Chain: 2, BSSID: 0x22d, Unassociated: true}
	b := p.Append(nil)
	if want := []byte{0x50, 0x11, 0xf8, 0x43, 0x5b}; !bytes.Equal(b[:5], want) || b[5]&0x0f != 0x0c {
		t.Errorf("got %x", b)
	}
	b[2] ^= 1
	if _, err := ParseShortSSW(b); err == nil {
		t.Error("a changed bit passes the FCS")
	}
}

func FuzzBeamFrames(f *testing.F) {
	f.Add(ShortSSW{Responder: true, Feedback: 2047}.Append(nil))
	f.Add(BRP{Token: 1, Sector: 200, ReceiveUnits: 16, Best: 63}.Append(nil))
	f.Add((&QuasiOmniOperation{Regular: DirectionalPeriods{Current: 1}}).Append(nil))
	f.Add([]byte(Elements{1}.AddDirectionalSchedule(DirectionalSchedule{Ratio: 10})))
	f.Fuzz(func(t *testing.T, b []byte) {
		stable(t, b, ParseQuasiOmniOperation, func(q QuasiOmniOperation) []byte { return q.Append(nil) })
		stable(t, b, ParseDirectionPair, func(d DirectionPair) []byte { return d.Append(nil) })
		stable(t, b, ParseMMWaveCapability, func(c MMWaveCapability) []byte { return Elements(nil).AddMMWaveCapability(c)[6:] })
		parseSchedule := func(b []byte) (DirectionalSchedule, error) {
			_, s, err := ParseScheduleDialog(b)
			return s, err
		}
		stable(t, b, parseSchedule, func(s DirectionalSchedule) []byte { return Elements{1}.AddDirectionalSchedule(s) })
		FindInFrame(b, ElementDirectionPair)
		_, _ = ParsePeriodShares(b)
		stable(t, b, ParseShortSSW, func(p ShortSSW) []byte { return p.Append(nil) })
		stable(t, b, ParseBRP, func(p BRP) []byte { return p.Append(nil) })
	})
}
