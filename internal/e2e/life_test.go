package e2e

import (
	"fmt"
	"strings"
	"testing"

	"wland/internal/sim/simtest"
)

// The station is at -65 dBm, and so scans by itself within ten seconds of joining.
func TestPingLosesNothingToScans(t *testing.T) {
	r := up(t, simtest.Network("band = 'legacy'\npassphrase = 'an example phrase'", "ip = '10.60.0.1/24'", "ip = '10.60.0.2/24'\nposition = [50, 0]"))
	r.reaches("ap", "sta")
	r.background("sta", "sh", "-c", "sleep 12; wlanctl scan")
	before := value[int](r, "sta", "stats", "radio.tx_frames")
	const pings, probes = 750, 2 * 37
	if report := r.on("ap", fmt.Sprintf("ping -q -c %d -i 0.02 -W 30 sta", pings)); !strings.Contains(report, " 0% packet loss") {
		t.Error(report)
	}
	// Each ping costs the station an Ack and a reply.
	if sent := value[int](r, "sta", "stats", "radio.tx_frames") - before; sent < 2*pings+probes {
		t.Errorf("the station sent %d frames, and so cannot have scanned", sent)
	}
}

// The stations' hosts send nothing that would show their links to be stale.
func TestTwentyStationsReturnToARestartedAP(t *testing.T) {
	const stations = 20
	r := up(t, simtest.Network("passphrase = 'an example phrase'", "ip = '10.60.0.1/24'", "ip = '10.60.0.2/24'\n"+simtest.Circle(stations, 3)))
	r.ctl("lab", "kill", "ap")
	r.ctl("lab", "start", "ap")
	r.eventually("the AP runs", func() bool { return r.member("ap").Ready() })
	r.eventually("all are back", func() bool { return value[int](r, "ap", "status", "stations") == stations })
	for i := range stations {
		r.reaches("ap", fmt.Sprint("sta", i+1))
	}
}
