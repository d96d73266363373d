package e2e

import (
	"strings"
	"testing"

	"wland/internal/lab"
	"wland/sme"
)

func TestTrafficReachesADozingStation(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ band, station string }{
		"s1g":        {"s1g", ""},
		"s1g sensor": {"s1g", "service_type = 'sensor'"},
		"legacy":     {"legacy", ""},
	} {
		t.Run(name, func(t *testing.T) {
			r := up(t, link("band = '"+c.band+"'", "power_save = true\n"+c.station))
			r.reaches("ap", "sta") // its ARP request waits for a DTIM
			for _, traffic := range []func(){
				func() { r.on("ap", "ping -c 1 -w 30 sta") },
				func() { r.transfer("ap", "sta", "10.60.0.2", 100_000) },
				func() { r.transfer("sta", "ap", "10.60.0.1", 100_000) },
			} {
				r.eventually("the AP sees the station doze", func() bool { return value[bool](r, "ap", "status", "link.dozing") })
				traffic()
			}
			r.eventually("it has slept most of the time", func() bool { return value[float64](r, "sta", "power", "awake_share") < 0.5 })
		})
	}
}

func TestHostBehindTheBridgeWithA3Compressed(t *testing.T) {
	r := up(t, bridged("band = 's1g'", "ip = '10.60.0.2/24'\npower_save = true"))
	r.wire("server", "ap", "10.60.0.1")
	r.wire("printer", "ap", "10.60.0.9")
	server := strings.TrimSpace(r.behind("server", "cat /sys/class/net/eth0/address"))
	link := func(node string) sme.CompressionInfo {
		return value[[]sme.CompressionInfo](r, node, "compression list", "links")[0]
	}
	r.reaches("sta", "10.60.0.1")
	r.eventually("both ends have stored the server's address by themselves", func() bool {
		r.transfer("sta", "server", "10.60.0.1", 30_000)
		return link("sta").SendA3.String() == server && link("ap").SendA3.String() == server
	})

	// A short header has 12 octets in place of 26, and 6 more if it holds A3.
	before := link("sta")
	r.transfer("sta", "server", "10.60.0.1", 100_000)
	r.transfer("server", "sta", "10.60.0.2", 100_000)
	after := link("sta")
	if frames, saved := after.ShortHeaders-before.ShortHeaders, after.BytesSaved-before.BytesSaved; frames == 0 || saved <= 8*frames {
		t.Errorf("%d short headers saved %d octets", frames, saved)
	}
	r.reaches("sta", "10.60.0.9") // another A3 is still sent
}

func TestADaemonFacesSimulatedSensors(t *testing.T) {
	r := up(t, link("band = 's1g'", `
		[[node]]
		name = "sensor"
		role = "sta"
		count = 100
		radius = 50
		power_save = true
		[[flow]]
		from = "sensor"
		to = "ap"
		size = 100
		interval = "3s"`))
	if n := value[int](r, "ap", "status", "stations"); n != 101 || r.member("sensor100").Kind != lab.KindSimulated {
		t.Errorf("the AP has %d stations, and sensor100 is %+v", n, r.member("sensor100"))
	}
	before, _ := r.received("ap")
	r.eventually("their reports arrive", func() bool { frames, _ := r.received("ap"); return frames > before+100 })
	r.reaches("sta", "ap")
}
