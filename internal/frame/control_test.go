package frame

import (
	"bytes"
	"encoding/hex"
	"testing"
	"time"
)

func TestControlFrameOctets(t *testing.T) {
	ra, ta := Addr{2, 0, 0, 0, 0, 1}, Addr{2, 0, 0, 0, 0, 2}
	sweep := SSW{
		Sweep:    SectorSweep{Responder: true, Countdown: 3, Sector: 1<<6 | 5},
		Feedback: SweepFeedback{Select: 2<<6 | 7, SNR: ReportSNR(20)},
	}
	for want, got := range map[string][]byte{
		"d4002c00020000000001":                         Control{Kind: KindAck, Duration: 44 * time.Microsecond, RA: ra, TA: ta}.Append(nil),
		"64050200020000000001020000000002":             Control{Kind: KindDMGCTS, Duration: 1001, RA: ra, TA: ta}.Append(nil),
		"64080000020000000001020000000002071401870400": sweep.Append(Control{Kind: KindSSW, RA: ra, TA: ta}.Append(nil)),
		"4100820000000000":                             SweepFeedback{Select: 1 << 6, Short: true, Countdown: 65}.AppendReply(nil),
	} {
		if b, _ := hex.DecodeString(want); !bytes.Equal(got, b) {
			t.Errorf("got %x, want %s", got, want)
		}
	}
}

func TestSNRReportSaturates(t *testing.T) {
	for db, want := range map[float64]float64{-40: -13, 7.3: 7.25, 80: 50.75} {
		if got := ReportSNR(db).Decibels(); got != want {
			t.Errorf("%g dB is reported as %g, want %g", db, got, want)
		}
	}
}

func FuzzControlFrames(f *testing.F) {
	f.Add(SSW{}.Append(Control{Kind: KindSSW}.Append(nil)))
	f.Fuzz(func(t *testing.T, b []byte) {
		parse := func(b []byte) (Control, error) {
			c, _, err := ParseControl(b)
			return c, err
		}
		stable(t, b, parse, func(c Control) []byte { return c.Append(nil) })
		stable(t, b, ParseSSW, func(f SSW) []byte { return f.Append(nil) })
		stable(t, b, ParseSweepReply, func(f SweepFeedback) []byte { return f.AppendReply(nil) })
		_, _, _ = ParseExtension(b)
		_, _ = BeaconTimestamp(b, 0)
		StampBeacon(bytes.Clone(b), 1)
	})
}
