package audit_test

import (
	"fmt"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/sim/audit"
	"wland/internal/sim/simtest"
	"wland/phyif"
)

func TestSeesEachViolationBelow6GHz(t *testing.T) {
	const interval, start, slot = 102400 * time.Microsecond, 4096 * time.Microsecond, 18140 * time.Microsecond
	for name, c := range map[string]struct {
		band string
		// The frame goes so long after the TBTT, from the station with AID 1.
		after time.Duration
		kind  frame.Kind
		claim frame.Kind
		want  audit.Rule
	}{
		"in its slot":          {band: "s1g", after: start + slot + time.Millisecond},
		"outside the window":   {band: "s1g", after: 90 * time.Millisecond},
		"in another's slot":    {band: "s1g", after: start + time.Millisecond, want: audit.Outside},
		"into the window":      {band: "s1g", after: start - 200*time.Microsecond, want: audit.Outside},
		"against a short CTS":  {band: "s1g", after: 90 * time.Millisecond, claim: frame.KindCTS, want: audit.AgainstNAV},
		"with no NAV":          {band: "legacy", after: 50 * time.Millisecond},
		"against an RTS":       {band: "legacy", after: 50 * time.Millisecond, claim: frame.KindRTS, want: audit.AgainstNAV},
		"a CTS against an RTS": {band: "legacy", after: 50 * time.Millisecond, kind: frame.KindCTS, claim: frame.KindRTS, want: audit.AgainstNAV},
	} {
		t.Run(name, func(t *testing.T) {
			windows := map[string]string{"s1g": ", raw_slots = 4"}[c.band]
			w := simtest.New(t, fmt.Sprintf(`
				node = [{name = "ap", role = "ap"%s}, {name = "a", role = "sta", position = [5, 0]}, {name = "b", role = "sta", position = [0, 5], start = "1h"}]
				defaults = {band = %q, ssid = "lab", security = "open"}`, windows, c.band))
			auditor := w.Audit()
			w.Until(5*time.Second, "a join", w.Node("a").Joined)
			w.Node("a").Reaches("ap", time.Second)
			w.Run(time.Second)
			beacons := w.Record(simtest.Kind(frame.KindBeacon, frame.KindS1GBeacon))
			w.Until(interval, "a beacon", func() bool { return len(beacons.Frames) > 0 })
			sent := beacons.Frames[0].Transmission
			sent.Start = sent.Start.Add(c.after)
			sent.End = sent.Start.Add(400 * time.Microsecond)

			claim := sent
			if claim.Sender = "b"; c.claim == frame.KindCTS {
				claim.Vector.NDP, claim.Frame = phyif.NDPControl, frame.NDP{Type: frame.NDPCTS, Duration: time.Millisecond}.Append(nil, false)
			} else {
				claim.Frame = frame.AppendFCS(frame.Control{Kind: frame.KindRTS, Duration: time.Millisecond, RA: phyif.Addr{6}}.Append(nil))
			}
			if c.claim != 0 {
				auditor.Heard(&claim, "a")
			}
			sent.Sender = "a"
			sent.Frame = frame.AppendFCS(frame.Control{Kind: max(c.kind, frame.KindRTS), RA: w.Node("ap").Addr}.Append(nil))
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

// The stations are partly hidden from each other, so that only the NAV holds them back.
func TestBusyNetworksBelow6GHzKeepTheRules(t *testing.T) {
	for name, c := range map[string]struct {
		defaults, ap string
		radius       int
	}{
		"legacy":   {`band = "legacy"`, "", 60},
		"1 MHz":    {`band = "s1g", channel = 1`, ", raw_groups = 2, raw_slots = 5", 400},
		"2 MHz":    {`band = "s1g"`, ", raw_groups = 2, raw_slots = 12", 400},
		"antennas": {`band = "s1g", channel = 8`, ", raw_slots = 4, antennas = 4", 150},
	} {
		t.Run(name, func(t *testing.T) {
			w := simtest.New(t, fmt.Sprintf(`
				node = [
					{name = "ap", role = "ap"%[2]s},
					{name = "sta", role = "sta", count = 5, radius = %[3]d},
					{name = "dozer", role = "sta", count = 3, radius = %[3]d, power_save = true},
				]
				flow = [
					{from = "sta", to = "ap", start = "6s"}, {from = "ap", to = "sta", start = "6s"},
					{from = "sta1", to = "ap", tid = 6, size = 100, interval = "50ms"},
					{from = "dozer", to = "ap", size = 100, interval = "300ms"}, {from = "ap", to = "dozer", size = 100, interval = "400ms"},
				]
				air = {loss = 0.1}
				defaults = {%[1]s, ssid = "lab", passphrase = "a secret phrase"}`, c.defaults, c.ap, c.radius))
			auditor := w.Audit()
			w.Join()
			if name == "legacy" {
				w.Run(6500*time.Millisecond - w.Now())
			} else {
				w.Node("ap").Must("aid dozer1 --to 2500")
				w.Run(10 * time.Second)
			}
			if auditor.Claims < 500 || auditor.Checked < 100 && name != "legacy" {
				t.Errorf("%d frames were checked against windows, and %d against a NAV", auditor.Checked, auditor.Claims)
			}
		})
	}
}
