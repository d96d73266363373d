package audit_test

import (
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/sim/audit"
	"wland/internal/sim/simtest"
)

// A real echo beacon passes. Sent again in the same block of a later interval, when
// the transmission phase is over, it must not.
func TestSeesAnEchoBeaconOutsideItsPhase(t *testing.T) {
	const interval = 102400 * time.Microsecond
	w := simtest.New(t, `
		node = [{name = "ap", role = "ap"}, {name = "a", role = "sta", position = [2, 0]}, {name = "b", role = "sta", position = [1, 1]}]
		defaults = {band = "cdmg", channel = 5, ssid = "lab", security = "open", alternative_time = "1200TU"}`)
	auditor := w.Audit()
	w.Join()
	echoes := w.Record(simtest.Action(frame.ActionVendorPublic))
	w.Node("a").Must("sp request b --duration 30TU --channel 7 --opportunistic")
	w.Until(5*time.Second, "an echo beacon", func() bool { return len(echoes.Frames) > 0 })
	if w.Run(6 * interval); len(auditor.Violations) > 0 {
		t.Fatalf("found %v", auditor.Violations)
	}
	again := echoes.Frames[0].Transmission
	again.Start, again.End = again.Start.Add(6*interval), again.End.Add(6*interval)
	if auditor.Sent(&again); len(auditor.Violations) != 1 || auditor.Violations[0].Rule != audit.Outside {
		t.Errorf("found %v", auditor.Violations)
	}
	auditor.Violations = nil
}
