package audit_test

import (
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/sim/audit"
	"wland/internal/sim/simtest"
	"wland/sme"
)

// The auditor is shown frames that no MAC sent, to prove that it would see them.
func TestSeesEachViolation(t *testing.T) {
	const interval = 102400 * time.Microsecond
	for name, c := range map[string]struct {
		// The frame goes so long before the end of the beacon interval.
		before        time.Duration
		sender        string
		claimed, wide bool
		want          audit.Rule
	}{
		"in its SP":       {before: 5 * time.Millisecond, sender: "a"},
		"in a CBAP":       {before: 50 * time.Millisecond, sender: "b", wide: true},
		"in another's SP": {before: 5 * time.Millisecond, sender: "b", want: audit.Outside},
		"over the end":    {before: 40 * time.Microsecond, sender: "a", want: audit.Outside},
		"in the BHI":      {before: interval - 12*time.Millisecond, sender: "a", want: audit.Outside},
		"too wide":        {before: 5 * time.Millisecond, sender: "a", wide: true, want: audit.TooWide},
		"against a NAV":   {before: 50 * time.Millisecond, sender: "b", claimed: true, want: audit.AgainstNAV},
	} {
		t.Run(name, func(t *testing.T) {
			w := simtest.New(t, `
				node = [{name = "ap", role = "ap"}, {name = "a", role = "sta", position = [2, 0]}, {name = "b", role = "sta", position = [1, 1]}]
				defaults = {band = "qmg", channel = 11, ssid = "lab", security = "open"}`)
			auditor := w.Audit()
			w.Join()
			w.Run(w.Node("a").Must("sp request --duration 10TU --width 540").(*sme.SPInfo).StartsIn.Std())
			beacons := w.Record(simtest.Kind(frame.KindDMGBeacon))
			w.Until(interval, "a beacon", func() bool { return len(beacons.Frames) > 0 })
			sent := beacons.Frames[0].Transmission
			beacon, _ := frame.ParseDMGBeacon(sent.Frame[:len(sent.Frame)-frame.FCSLen])
			sent.Start = sent.Start.Add(interval - beacon.Timestamp.Sub(0)%interval - c.before)
			w.Run(sent.Start.Sub(0) - w.Now())

			sent.End = sent.Start.Add(50 * time.Microsecond)
			rts := frame.Control{Kind: frame.KindRTS, Duration: time.Millisecond, RA: w.Node("ap").Addr}
			if sent.Frame = frame.AppendFCS(rts.Append(nil)); c.claimed {
				sent.Sender = "a"
				auditor.Heard(&sent, c.sender)
			}
			if sent.Sender = c.sender; c.wide {
				sent.Channel = sent.Band.Band().Channels[0]
			}
			auditor.Sent(&sent)

			var got audit.Rule
			if len(auditor.Violations) > 0 {
				got = auditor.Violations[0].Rule
			}
			if got != c.want {
				t.Errorf("found %v, want %q", auditor.Violations, c.want)
			}
			auditor.Violations = nil
		})
	}
}
