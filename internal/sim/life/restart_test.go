package life

import (
	"slices"
	"testing"
	"time"

	"wland/internal/sim/simtest"
	"wland/phyif"
	"wland/sme"
)

func TestRestart(t *testing.T) {
	search(t, restart, func(r *trial) {
		n := r.drawNetwork(1, pick(r, 1, 3, 20))
		var begin, end []string
		cause := pick(r, "kill ap", "stop ap", "kill stations", "block")
		for i := range n.stations {
			switch sta := &n.stations[i]; cause {
			case "kill stations":
				// It is on the channel at once only if it knows which that is.
				sta.pinned = true
				begin, end = append(begin, "kill "+sta.name), append(end, "start "+sta.name)
			case "block":
				begin, end = append(begin, "block ap1 "+sta.name), append(end, "unblock ap1 "+sta.name)
			default:
				begin, end = []string{cause + "1"}, []string{"start ap1"}
			}
		}
		w := r.start(n.String())
		n.join(w)

		var traffic streams
		if r.chance(0.5) {
			for _, sta := range n.stations {
				traffic = append(traffic, newStream(w, sta.name, false, 100))
			}
		}
		interval := max(r.span(20*time.Millisecond, time.Second), n.lightInterval(len(traffic), 100))
		traffic.run(w, r.span(100*time.Millisecond, min(n.beacons(300), 10*time.Second)), interval)
		for _, command := range begin {
			w.Lab(command)
		}
		length := r.span(10*time.Millisecond, min(n.beacons(500), 2*time.Minute))
		for until := w.Now() + length; w.Now() < until; w.Run(min(interval, until-w.Now())) {
			for _, s := range traffic {
				w.Node("ap1").Send(simtest.Ethernet(s.sta.Addr, w.Node("ap1").Addr, s.payload))
			}
		}
		for _, command := range end {
			w.Lab(command)
		}

		limit := func(sta node) time.Duration {
			limit := max(3*time.Second, n.beacons(30))
			if sta.channel.Width == 1 { // at 150 kb/s a join takes 100 ms of air, and collisions as much again
				each := 200 * time.Millisecond
				if n.interval < 30 { // and beacons take up to half of the air
					each *= 2
				}
				limit += time.Duration(len(n.stations)) * each
			}
			if sta.dozes {
				limit += max(sta.listen, n.beacons(2))
			}
			if sta.dozes && r.band.ID == phyif.S1G && length > time.Minute && cause != "kill stations" {
				return 15 * time.Minute // its battery comes first
			}
			return limit
		}
		for name, took := range n.awaitDownlink(w, limit) {
			r.Errorf("%s for %v: downlink reached %s after %v", cause, length, name, took)
		}
	})
}

// awaitDownlink has ap1 call each station until that hears it. It returns how long
// those took that missed their limit.
func (n *network) awaitDownlink(w *simtest.World, limit func(node) time.Duration) map[string]time.Duration {
	const call, step, patience = "are you there?", 50 * time.Millisecond, 30 * time.Second
	ap, began, late := w.Node("ap1"), w.Now(), map[string]time.Duration{}
	waiting := slices.Clone(n.stations)
	for steps := 0; len(waiting) > 0; steps++ {
		for i, sta := range waiting {
			if (steps+i)%2 == 0 {
				ap.Send(simtest.Ethernet(w.Node(sta.name).Addr, ap.Addr, call))
			}
		}
		w.Run(step)
		waiting = slices.DeleteFunc(waiting, func(sta node) bool {
			took := w.Now() - began
			heard := slices.ContainsFunc(w.Node(sta.name).Received(), func(packet []byte) bool { return string(packet[14:]) == call })
			if took > limit(sta) {
				late[sta.name] = took
			}
			return heard || took > limit(sta)+patience
		})
	}
	return late
}

func TestLinksReturnAfterAnOutage(t *testing.T) {
	for name, c := range map[string]struct{ repaired, within time.Duration }{
		"ap-restarts":           {5300 * time.Millisecond, 2 * time.Second},
		"blocked-never-returns": {5357 * time.Millisecond, time.Second},
		"dozer-reboots":         {14 * time.Second, 2 * time.Second},
		"station-reboots":       {5500 * time.Millisecond, 1500 * time.Millisecond},
	} {
		t.Run(name, func(t *testing.T) {
			w := openCase(t, "life-"+name, 1)
			w.Run(c.repaired + c.within)
			ap := w.Node(w.Nodes()[0].Name)
			for _, sta := range w.Nodes()[1:] {
				if !sta.Joined() || !ap.Reaches(sta.Name, 250*time.Millisecond) {
					t.Errorf("downlink does not reach %s, which is %s", sta.Name, sta.Status().State)
				}
			}
		})
	}
}

// A round of qmg's channels takes a whole number of such intervals.
func TestASearchDoesNotStayInStepWithALongerInterval(t *testing.T) {
	for seed := range uint64(8) {
		w := simtest.NewSeeded(t, simtest.Network(simtest.Open("qmg"), "channel = 1", "position = [3, 0]"), seed)
		w.Join()
		w.Node("ap").Reconfigure(func(c *sme.Config) { c.Channel, c.BeaconInterval = 3, sme.Duration(phyif.TU(200).Duration()) })
		w.Run(time.Second)
		w.Until(30*time.Second, "the station to find its AP again", w.Node("sta").Joined)
	}
}
