package life

import (
	"fmt"
	"testing"
	"time"

	"wland/internal/sim/simtest"
	"wland/sme"
)

func TestRoaming(t *testing.T) {
	search(t, roaming, func(r *trial) { pick(r, passAPs, passAPs, meetUselessAP)(r) })
}

// passAPs takes a station from the first AP to the last. It covers the range of one
// in 350 beacon intervals: at 100 TU that is 17 m/s on s1g, and a walk at 60 GHz.
func passAPs(r *trial) {
	n := r.drawNetwork(r.between(2, 3), 1)
	crossing := max(n.beacons(350), 15*time.Second)
	sta, farthest := &n.stations[0], reach(r.band, n.aps[0].channel, 0)
	for _, ap := range n.aps {
		farthest = min(farthest, reach(r.band, ap.channel, 0))
	}
	spacing := (0.6 + 0.75*r.Float64()) * farthest // halfway is over 3 dB inside the range
	for i := range n.aps {
		n.aps[i].x = float64(i) * spacing
	}
	sta.x, sta.y, sta.listen = 0, farthest*0.1*r.Float64()+1, min(sta.listen, crossing/50).Round(time.Millisecond)
	w := r.start(n.String())
	n.join(w)

	last := n.aps[len(n.aps)-1]
	walk := time.Duration(last.x / farthest * float64(crossing)).Round(time.Millisecond)
	w.Lab(fmt.Sprintf("walk sta1 %f %f %v", last.x, sta.y, walk))
	var traffic streams
	if r.chance(0.5) {
		traffic = append(traffic, newStream(w, "sta1", r.chance(0.5), 200))
	}
	traffic.run(w, walk+n.beacons(20), max(r.span(20*time.Millisecond, time.Second), n.lightInterval(1, 200)))
	w.Within(n.beacons(30), w.Node("sta1").Joined) // the last roam may be under way
	checkRoamedInTime(r.T, w.Node("sta1"), len(n.aps)-1)
}

func checkRoamedInTime(t *testing.T, sta *simtest.Node, mostRoams int) {
	t.Helper()
	roams, left := sta.Events(sme.EventRoaming), sta.Events(sme.EventLeft)
	if failed := sta.Events(sme.EventJoinFailed); len(left) != len(roams) || len(roams) > mostRoams || len(failed) > 0 || !sta.Joined() {
		t.Errorf("%d roams; left %v; failed %v; now %s", len(roams), left, failed, sta.Status().State)
	}
}

// meetUselessAP has a station's strongest AP refuse it, or not hear it.
func meetUselessAP(r *trial) {
	n := r.drawNetwork(2, 1)
	sta, deaf := &n.stations[0], r.chance(0.5)
	sta.x, sta.y = 0, r.distance(n.aps[0].channel)
	n.aps[1].x, n.aps[1].y = sta.y/4, sta.y
	if !deaf {
		n.aps[1].keys = "deny = [\"sta1\"]\n"
	}
	w := r.start(n.String())
	if deaf {
		w.Drop(simtest.From("sta1")).At("ap2")
	}
	n.join(w)
	w.Run(min(n.beacons(1500), 110*time.Second))
	// A station that found the good AP first may try the other once.
	node := w.Node("sta1")
	if roams := len(node.Events(sme.EventRoaming)); roams > 1 || roams != len(node.Events(sme.EventLeft)) || apOf(w, node) != w.Node("ap1") {
		r.Errorf("deaf: %t; %d roams; it left %v, and is now %s", deaf, roams, node.Events(sme.EventLeft), node.Status().State)
	}
}

func TestAStationPassesThreeAPs(t *testing.T) {
	w := openCase(t, "life-roam-late", 1)
	w.Run(100 * time.Second)
	if checkRoamedInTime(t, w.Node("sta"), 2); apOf(w, w.Node("sta")) != w.Node("ap3") {
		t.Error("it is not with the last AP")
	}
}

func TestAStationStaysWithTheAPThatServesIt(t *testing.T) {
	for name, c := range map[string]struct {
		station string
		length  time.Duration
	}{"roam-to-deaf-ap": {"sta", 2 * time.Minute}, "roam-to-full-ap": {"second", 20 * time.Minute}} {
		t.Run(name, func(t *testing.T) {
			w := openCase(t, "life-"+name, 1)
			w.Run(c.length)
			checkSteady(t, w, c.station)
		})
	}
}

func TestRetriesOfAUselessAPGrowRare(t *testing.T) {
	for name, useless := range map[string]string{"refusing": `deny = ["sta"]`, "deaf": "tx_power = 40\nposition = [300, 0]"} {
		t.Run(name, func(t *testing.T) {
			w := simtest.New(t, simtest.Network(simtest.Open("legacy"), "position = [-100, 0]", "tx_power = 15")+
				"[[node]]\nname = \"useless\"\nrole = \"ap\"\nstart = \"20s\"\n"+useless)
			if name == "deaf" {
				w.Lab("move ap -170 0")
			}
			w.Run(50 * time.Minute)
			sta := w.Node("sta")
			roams := sta.Events(sme.EventRoaming)
			if len(roams) < 4 || len(roams) > 5 || apOf(w, sta) != w.Node("ap") {
				t.Fatalf("it roamed at %v, and is with %v", roams, sta.Status().BSSID)
			}
			for i := 2; i < len(roams); i++ {
				if before, after := roams[i-1].At-roams[i-2].At, roams[i].At-roams[i-1].At; after < before*3/2 {
					t.Errorf("it waited for %v, and then for %v", before, after)
				}
			}
		})
	}
}

func TestAStrongLinkIsNotLeftForAnAPWithAnotherPassphrase(t *testing.T) {
	w := simtest.New(t, simtest.Network("band = 'legacy'\npassphrase = 'correct horse'", "position = [8, 0]", "")+
		"[[node]]\nname = 'nearer'\nrole = 'ap'\nposition = [-1, 0]\npassphrase = 'another horse'")
	w.Run(20 * time.Minute)
	checkSteady(t, w, "sta")
}
