package life

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"wland/datapath"
	"wland/internal/sim"
	"wland/internal/sim/simtest"
	"wland/sme"
)

// mishaps lists what a trial may do to a link, and the causes that would explain the
// loss that follows. Any end may give any of them.
var mishaps = map[string][]sme.Cause{
	"nothing":   nil,
	"kill sta1": silence, "kill ap1": silence, "stop ap1": silence, "move sta1 90000 0": silence, "block ap1 sta1": silence,
	"stop sta1": {sme.Cause(datapath.LossNoRoute), sme.Cause(datapath.LossFlushed), sme.Cause(datapath.LossUnacknowledged), sme.Cause(datapath.LossAged)},
	"overload":  {sme.Cause(datapath.LossQueueFull), sme.Cause(datapath.LossCoDel)},
	"noise":     silence,
}

var silence = []sme.Cause{sme.Cause(datapath.LossUnacknowledged), sme.Cause(datapath.LossAged), sme.CauseStalled, sme.CauseLinkLost}

func TestHonesty(t *testing.T) {
	search(t, honesty, func(r *trial) {
		n := r.drawNetwork(1, r.between(1, 3))
		mishap := pick(r, "nothing", "nothing", "kill sta1", "stop sta1", "kill ap1", "stop ap1", "move sta1 90000 0", "block ap1 sta1", "overload", "noise")
		uplink := mishap != "kill sta1" && mishap != "stop sta1" && r.chance(0.5)
		from, to := "ap1", "sta1"
		if uplink {
			from, to = to, from
		}
		interval := max(r.span(10*time.Millisecond, 500*time.Millisecond), n.lightInterval(1, 200), n.heldInterval(200))
		w := r.start(n.String() + simtest.Flow(from, to, interval.String()) + "size = 200\n")
		n.join(w)
		settle := 3*time.Second + n.beacons(5) + n.stations[0].listen
		watch := &witness{trial: r, w: w, since: w.Now(), shown: map[sme.Cause]bool{}}
		watch.run(settle)

		length := r.span(100*time.Millisecond, 5*time.Second)
		switch mishap {
		case "nothing":
		case "overload":
			watch.flood(from, to)
		case "noise":
			w.Drop(simtest.From(from), func(*simtest.Frame) bool { return w.Now() < watch.since+settle+length && r.chance(0.9) })
		default:
			w.Lab(mishap)
		}
		hold := settle
		if n.stations[0].dozes { // its AP waits for the listen interval that it declared
			hold += max(n.stations[0].listen, n.beacons(10))
		}
		watch.run(max(length, min(n.beacons(15), 16*time.Second)) + hold)
		watch.judge(mishap, w.Flows()[0])
	})
}

// witness looks at every station's status, as often as a user might.
type witness struct {
	*trial
	w     *simtest.World
	since time.Duration // when all had joined
	// shown holds the causes that a status gave.
	shown   map[sme.Cause]bool
	flooded bool
}

func (x *witness) run(d time.Duration) {
	const step = 230 * time.Millisecond
	for end := x.w.Now() + d; x.w.Now() < end; {
		x.w.Run(step)
		for _, n := range x.w.Nodes() {
			x.look(n.Name, n.Status())
		}
	}
}

func (x *witness) look(name string, s *sme.Status) {
	if a := s.Airtime; min(a.Tx, a.Rx, a.Others) < 0 || a.Tx+a.Rx+a.Others > 1+1e-9 {
		x.Fatalf("at %v: %s has the airtime %+v", x.w.Now(), name, a)
	}
	for _, f := range s.Faults {
		if f.Age.Std() < x.w.Now()-x.since {
			x.shown[f.Cause] = true
		}
	}
	if l := s.Link; l != nil && (l.Losing != "" && s.Limit == sme.LimitNone || l.SignalAge.Std() > 3*time.Second && !l.SignalStale) {
		x.Fatalf("at %v: %s is limited by %q on the link %+v", x.w.Now(), name, s.Limit, l)
	}
}

// flood offers at once more than any queue holds.
func (x *witness) flood(from, to string) {
	sender := x.w.Node(from)
	packet := simtest.Ethernet(x.w.Node(to).Addr, sender.Addr, string(make([]byte, 1400)))
	for range 10_000 {
		sender.Send(packet)
	}
	x.flooded = true
}

// warnings returns the causes that the stations have warned of since all had joined.
func (x *witness) warnings() (causes []sme.Cause) {
	for _, n := range x.w.Nodes() {
		for _, e := range x.w.Node(n.Name).Events(sme.EventFault) {
			// A warning may sum up the joining, which a status no longer shows.
			if e.At > x.since && (x.shown[e.Cause] || e.Cause != sme.CauseJoinFailed && e.Cause != sme.CauseNoNetwork) {
				causes = append(causes, e.Cause)
			}
		}
	}
	return causes
}

// rejoined reports whether a station has lost its link, which is worth a complaint
// even if it had no traffic. The promise of steadiness judges that.
func (x *witness) rejoined() bool {
	return slices.ContainsFunc(x.w.Nodes(), func(n *sim.Node) bool { return len(x.w.Node(n.Name).Events(sme.EventLeft)) > 0 })
}

func (x *witness) judge(mishap string, flow sim.FlowResult) {
	warned := x.warnings()
	said := fmt.Sprintf("%s: the flow has the faults %q; the warnings were %q, and status showed %v", mishap, flow.Faults(), warned, x.shown)
	explained := slices.ContainsFunc(warned, func(c sme.Cause) bool {
		return x.shown[c] && (mishap == "nothing" || slices.Contains(mishaps[mishap], c))
	})
	switch {
	case flow.Lost > 0 || flow.Stalled || x.flooded:
		if !explained {
			x.Error(said)
		}
	case mishap == "nothing" && len(warned)+len(x.shown) > 0 && !x.rejoined():
		x.Error(said)
	case mishap == "kill sta1" || mishap == "kill ap1" || mishap == "stop ap1":
		x.Errorf("a dead link looks sound; %s", said)
	}
}

func TestASearchIsNoFaultUntilItHasHadAFairChance(t *testing.T) {
	w := simtest.New(t, simtest.Network(simtest.Open("s1g"), "channel = 44", "position = [20, 0]"))
	w.Join()
	if faults := w.Node("sta").Events(sme.EventFault); w.Now() < 5*time.Second || len(faults) > 0 {
		t.Errorf("it joined at %v, after %v", w.Now(), faults)
	}
}
