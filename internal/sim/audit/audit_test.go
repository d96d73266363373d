package audit_test

import (
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/sim/audit"
	"wland/internal/sim/simtest"
	"wland/phyif/softphy"
	"wland/sme"
)

// wantVerdict shows the auditor a frame, which must break the given rule or none.
func wantVerdict(t *testing.T, auditor *audit.Auditor, sent *softphy.Transmission, want audit.Rule) {
	t.Helper()
	auditor.Sent(sent)
	var got audit.Rule
	if len(auditor.Violations) > 0 {
		got = auditor.Violations[0].Rule
	}
	if got != want {
		t.Errorf("found %v, want %q", auditor.Violations, want)
	}
	auditor.Violations = nil // or the world would fail the test
}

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
			wantVerdict(t, auditor, &sent, c.want)
		})
	}
}

func TestSeesEachViolationOnMMWave(t *testing.T) {
	const interval = 102400 * time.Microsecond
	for name, c := range map[string]struct {
		// The frame goes so long after the TBTT.
		after   time.Duration
		sender  string
		claimed bool
		want    audit.Rule
	}{
		"in its DR-CP":       {after: 10 * time.Millisecond, sender: "a"},
		"in its SP":          {after: interval - 5*time.Millisecond, sender: "a"},
		"in another's DR-CP": {after: 10 * time.Millisecond, sender: "b", want: audit.Outside},
		"in another's SP":    {after: interval - 5*time.Millisecond, sender: "b", want: audit.Outside},
		"the AP in a DA-CP":  {after: time.Millisecond, sender: "ap", want: audit.Outside},
		"against a NAV":      {after: 10 * time.Millisecond, sender: "a", claimed: true, want: audit.AgainstNAV},
	} {
		t.Run(name, func(t *testing.T) {
			w := simtest.New(t, `
				node = [{name = "ap", role = "ap"}, {name = "a", role = "sta", position = [3, 0]}, {name = "b", role = "sta", position = [0, 3]}]
				defaults = {band = "mmwave", channel = 2, ssid = "lab", security = "open"}`)
			auditor := w.Audit()
			w.Join()
			w.Run(w.Node("a").Must("sp request --duration 10TU").(*sme.SPInfo).StartsIn.Std())
			beacons := w.Record(simtest.Kind(frame.KindBeacon))
			w.Until(interval, "a beacon", func() bool { return len(beacons.Frames) > 0 })
			sent := beacons.Frames[0].Transmission
			sent.Start = sent.Start.Add(c.after)
			w.Run(sent.Start.Sub(0) - w.Now())

			sent.End = sent.Start.Add(20 * time.Microsecond)
			rts := frame.Control{Kind: frame.KindRTS, Duration: time.Millisecond, RA: w.Node("ap").Addr}
			if c.sender == "ap" {
				rts.RA = w.Node("a").Addr
			}
			if sent.Frame = frame.AppendFCS(rts.Append(nil)); c.claimed {
				sent.Sender = "b"
				auditor.Heard(&sent, c.sender)
			}
			sent.Sender = c.sender
			wantVerdict(t, auditor, &sent, c.want)
		})
	}
}

func TestABusyMMWaveNetworkKeepsTheRules(t *testing.T) {
	for _, security := range []string{`security = "open"`, `passphrase = "a secret phrase"`} {
		w := simtest.New(t, `
			node = [{name = "ap", role = "ap"}, {name = "sta", role = "sta", count = 6}, {name = "odd", role = "sta", position = [2, 3], antenna_type = "asymmetric"}]
			flow = [{from = "sta", to = "ap", interval = "500us"}, {from = "ap", to = "odd", interval = "500us"}]
			air = {loss = 0.1}
			defaults = {band = "mmwave", channel = 2, ssid = "lab", `+security+"}")
		auditor := w.Audit()
		w.Join()
		w.Node("sta1").Must("sp request ap --period 100TU --duration 40TU")
		w.Node("ap").Must("sp request odd --period 200TU --duration 10TU --train-percent 50")
		w.Run(time.Second)
		w.Node("sta1").Must("sp delete")
		w.Run(time.Second)
		if w.CheckFlows(); auditor.Checked < 1000 || auditor.Claims == 0 {
			t.Errorf("%d frames were checked, and %d against a NAV", auditor.Checked, auditor.Claims)
		}
	}
}
