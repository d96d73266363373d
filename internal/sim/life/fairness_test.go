package life

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"wland/internal/sim/simtest"
	"wland/phyif"
)

const (
	leastJain   = 0.98
	longestWait = 100 * time.Millisecond
)

func TestFairness(t *testing.T) {
	search(t, fairness, func(r *trial) {
		if r.chance(0.5) {
			r.judgeStations()
		} else {
			r.judgeBSSs()
		}
	})
}

// judgeStations saturates the links of stations that stand on a circle round their AP.
func (r *trial) judgeStations() {
	count, downlink := pick(r, 2, 4, 4, r.between(3, 20)), r.chance(0.3)
	n := r.drawNetwork(1, count)
	if r.band.ID == phyif.MMWave { // a station waits for its direction, for most of an interval
		n.interval = min(n.interval, 100)
	}
	channel := n.aps[0].channel
	distance, turn := r.distance(channel), r.Float64()
	for i := range n.stations {
		sta := &n.stations[i]
		sin, cos := math.Sincos(2 * math.Pi * (turn + float64(i)/float64(count)))
		sta.x, sta.y, sta.dozes, sta.listen, sta.pinned = distance*cos, distance*sin, false, 0, true
	}
	// A rehearsal shows when all have joined, so that the flows can start together.
	rehearsal := simtest.NewSeeded(r.T, n.String(), r.seed)
	n.join(rehearsal)
	start, scenario := rehearsal.Now().Truncate(time.Second)+2*time.Second, n.String()
	for _, sta := range n.stations {
		from, to := sta.name, "ap1"
		if downlink {
			from, to = to, from
		}
		scenario += simtest.Flow(from, to, "") + fmt.Sprintf("start = %q\n", start)
	}
	w := r.start(scenario)

	// Plain contention evens out only over a thousand frames each, and mmwave over some beacon intervals.
	length := time.Duration(max(count, 6)) * map[phyif.BandID]time.Duration{phyif.S1G: 8 * time.Second, phyif.Legacy: 1500 * time.Millisecond}[r.band.ID]
	if r.band.Directional {
		length = phyif.TU(1000).Duration()
	}
	w.Run(start + min(length/3, 5*time.Second))
	// An AP shares its airtime. A directional link's rate differs with its bearing.
	airtimes := make([]uint64, count)
	for i, sta := range n.stations {
		if downlink && r.band.Directional {
			w.Record(simtest.To(w.Node(sta.name).Addr), func(f *simtest.Frame) bool {
				airtimes[i] += uint64(f.End.Sub(f.Start).Microseconds())
				return false
			})
		}
	}
	shares, wait := measureShares(w, length)
	if max(jain(shares), jain(airtimes)) < leastJain { // few turns each may be unequal by chance
		length *= 4
		shares, wait = measureShares(w, length)
	}
	if index := max(jain(shares), jain(airtimes)); index < leastJain {
		r.Errorf("Jain's index is %.3f for the packets %v, and the airtimes %v", index, shares, airtimes)
	}
	limit := longestWait
	if r.band.ID == phyif.S1G { // one frame may take 28 ms, and a packet several frames
		limit = max(16*r.band.MaxAirtime, 6*length/time.Duration(max(slices.Max(shares), 1)))
	}
	if count <= 4 && wait >= limit {
		r.Errorf("one of %d stations waited %v", count, wait)
	}
}

// measureShares runs for d. It returns the packets that each flow delivered, and the
// longest time in which one delivered none.
func measureShares(w *simtest.World, d time.Duration) (shares []uint64, wait time.Duration) {
	step := max(d/3000, 2*time.Millisecond)
	first := w.Flows()
	shares, last := make([]uint64, len(first)), slices.Repeat([]time.Duration{w.Now()}, len(first))
	for end := w.Now() + d; w.Now() < end; {
		w.Run(step)
		for i, f := range w.Flows() {
			wait = max(wait, w.Now()-last[i])
			if got := f.Delivered - first[i].Delivered; got > shares[i] {
				shares[i], last[i] = got, w.Now()
			}
		}
	}
	return shares, wait
}

// jain returns the fairness index of Jain, Chiu and Hawe, or 0 if all shares are.
func jain(shares []uint64) float64 {
	var total, squares float64
	for _, share := range shares {
		total, squares = total+float64(share), squares+float64(share*share)
	}
	return total * total / max(float64(len(shares))*squares, 1)
}

// judgeBSSs puts two or three networks on one channel, each with light traffic both ways.
func (r *trial) judgeBSSs() {
	n := r.drawNetwork(r.between(2, 3), 0)
	channel, shortest, alike := n.aps[0].channel, shortestInterval(r.band), r.chance(0.6)
	if r.band.HeaderWidth(channel) == 1 { // below this, a far station's frame does not fit between a neighbour's beacons
		shortest = 30
	}
	drawInterval := func() phyif.TU { return pick(r, shortest, shortest, shortest+phyif.TU(r.IntN(30)), 100) }
	spacing := pick(r, 2, 2*r.Float64()*reach(r.band, channel, 0))
	scenario, interval, longest := "[defaults]\n"+simtest.Open(r.band.ID.String()), drawInterval(), phyif.TU(0)
	var stations []string
	for i := range n.aps {
		if !alike {
			interval = drawInterval()
		}
		ap, x := fmt.Sprint("ap", i+1), float64(i)*spacing
		longest = max(longest, interval)
		scenario += fmt.Sprintf("[[node]]\nname = %q\nrole = 'ap'\nssid = %[1]q\nposition = [%.2f, 0]\nchannel = %d\nbeacon_interval = '%dTU'\n",
			ap, x, channel.Number, interval)
		for range r.between(1, 3) {
			distance := r.distance(channel)
			sin, cos := math.Sincos(2 * math.Pi * r.Float64())
			stations = append(stations, fmt.Sprint("sta", len(stations)+1))
			scenario += fmt.Sprintf("[[node]]\nname = %q\nrole = 'sta'\nssid = %q\nposition = [%.2f, %.2f]\nchannel = %d\n",
				stations[len(stations)-1], ap, x+distance*cos, distance*sin, channel.Number)
		}
	}
	w := r.start(scenario)
	w.Join()

	const size, packets = 100, 40
	var traffic streams
	for _, sta := range stations {
		traffic = append(traffic, newStream(w, sta, true, size), newStream(w, sta, false, size))
	}
	every := max(50*time.Millisecond, n.lightInterval(len(traffic), size))
	traffic.run(w, packets*every, every)
	w.Run(500*time.Millisecond + 2*longest.Duration())
	traffic.collect(w)
	for _, s := range traffic {
		if s.received < s.sent*95/100 {
			r.Errorf("%v delivered %d of %d packets", s, s.received, s.sent)
		}
	}
}

func TestTwoQMGAPsAtTheShortestInterval(t *testing.T) {
	for seed := range uint64(16) {
		w := openCase(t, "life-two-qmg-aps", seed+1)
		w.Run(8*time.Second + 50*time.Millisecond)
		if f := w.Flows()[0]; f.Sent == 0 || f.Delivered != f.Sent {
			t.Errorf("seed %d: %d of %d packets arrived", seed+1, f.Delivered, f.Sent)
		}
	}
}

func TestFourStationsAt20MetresShareEqually(t *testing.T) {
	w := openCase(t, "life-unfair-cbap", 1)
	w.Run(4 * time.Second)
	var shares []uint64
	for _, f := range w.Flows() {
		if shares = append(shares, f.Delivered); f.Goodput < 950 || f.Delay.Max > 50 {
			t.Errorf("%s got %v, and a packet waited %g ms", f.From, f.Goodput, f.Delay.Max)
		}
	}
	if index := jain(shares); index < 0.999 {
		t.Errorf("Jain's index is %.4f", index)
	}
}
