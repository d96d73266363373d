package lowmac_test

import (
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"wland/internal/testenv"
	"wland/phyif"
	"wland/phyif/softphy"
	"wland/phyif/softphy/internal/antenna"
	"wland/phyif/softphy/internal/medium"
)

// pairGains finds, with no help from the medium, the gain of any pair of beams
// between two places in the room: the direct path, unless it is blocked, and the
// image in each wall.
func pairGains(from, to softphy.Placement, a *antenna.Antenna, blocked bool) func(tx, rx phyif.Sector) float64 {
	p, q := medium.Point(from.Position), medium.Point(to.Position)
	mirrors := []func(medium.Point) medium.Point{
		func(p medium.Point) medium.Point { return p },
		func(p medium.Point) medium.Point { return medium.Point{X: -p.X, Y: p.Y} },
		func(p medium.Point) medium.Point { return medium.Point{X: 20 - p.X, Y: p.Y} },
		func(p medium.Point) medium.Point { return medium.Point{X: p.X, Y: -p.Y} },
		func(p medium.Point) medium.Point { return medium.Point{X: p.X, Y: 16 - p.Y} },
	}
	bearing := func(at, towards medium.Point, heading softphy.Degrees) antenna.Bearing {
		return antenna.BearingOf(math.Atan2(towards.Y-at.Y, towards.X-at.X) - float64(heading)*math.Pi/180)
	}
	var gains [5]float64
	var departures, arrivals [5]antenna.Bearing
	for i, mirror := range mirrors {
		departures[i], arrivals[i] = bearing(p, mirror(q), from.Heading), bearing(q, mirror(p), to.Heading)
		gains[i] = 0.1 / math.Pow(p.Distance(mirror(q)), 2)
	}
	if gains[0] *= 10; blocked {
		gains[0] = 0
	}
	return func(tx, rx phyif.Sector) (sum float64) {
		for i, gain := range gains {
			sum += gain * float64(a.Transmit.Pattern(tx)[departures[i]]*a.Receive.Pattern(rx)[arrivals[i]])
		}
		return sum
	}
}

// shortfalls trains in random placements, and returns how far each falls short of
// the best pair of beams, in decibels, sorted.
func shortfalls(t *testing.T, spec softphy.Antenna, a *antenna.Antenna, settings *phyif.SetBeamforming, blocked bool) (all []float64) {
	r := rand.New(rand.NewPCG(1, 1))
	place := func() softphy.Placement {
		return softphy.Placement{Position: softphy.Point{X: 0.5 + 9*r.Float64(), Y: 0.5 + 7*r.Float64()}, Heading: softphy.Degrees(r.IntN(360)), Antenna: spec}
	}
	b := newBench(t, phyif.DMG, softphy.AirConfig{Walls: room})
	b.unlogged = true
	for range 200 {
		from, to := place(), place()
		x, y := b.place(from), b.place(to)
		x.Submit(settings)
		y.Submit(settings)
		_ = b.Block(x.name, y.name, blocked)
		ok := x.train(y, phyif.TrainSweep).OK
		b.run(5 * ms)
		gain, best := pairGains(from, to, a, blocked), 0.0
		for _, tx := range a.Transmit.Beams {
			for _, rx := range a.Receive.Beams {
				best = max(best, gain(tx, rx))
			}
		}
		if all = append(all, math.Inf(1)); ok {
			all[len(all)-1] = 10 * math.Log10(best/gain(x.trained[len(x.trained)-1].TxSector, y.trained[len(y.trained)-1].RxSector))
		}
		x.Detach()
		y.Detach()
	}
	slices.Sort(all)
	within, _ := slices.BinarySearch(all, 1)
	t.Logf("%.1f%% within 1 dB; median %.2f dB, 95th percentile %.2f dB", float64(within)/2, all[100], all[189])
	return all
}

func TestTrainingFindsTheBestBeamPair(t *testing.T) {
	design := antenna.Design{Arrays: 4, Columns: 8, Rows: 2, Beams: 8, Phases: 16}
	check := func(t *testing.T, all []float64) {
		if all[189] > 1 {
			t.Errorf("5%% of placements fall %.2f dB short or more", all[189])
		}
	}
	t.Run("default", func(t *testing.T) { check(t, shortfalls(t, softphy.Antenna{}, design.Build(), everything, false)) })
	t.Run("asymmetric", func(t *testing.T) {
		design := design
		design.Asymmetric = true
		check(t, shortfalls(t, softphy.Antenna{Asymmetric: true}, design.Build(), everything, false))
	})
	t.Run("Talon AD7200", func(t *testing.T) {
		f, err := os.Open(testenv.Data(t, "reference/data/talon-ad7200-planar.csv"))
		if err != nil {
			t.Fatal(err)
		}
		defer func() { _ = f.Close() }()
		a, _ := antenna.ReadMeasured(f)
		_, _ = f.Seek(0, 0)
		patterns, err := softphy.ReadPatterns(f)
		if err != nil || len(a.Transmit.Sectors) != 36 {
			t.Fatal(err)
		}
		check(t, shortfalls(t, softphy.Antenna{Measured: patterns}, a, everything, false))
	})
	t.Run("sweeps alone fall short", func(t *testing.T) {
		if all := shortfalls(t, softphy.Antenna{}, design.Build(), &phyif.SetBeamforming{}, false); all[100] < 1 {
			t.Error("refinement gains nothing")
		}
	})
	t.Run("reflections only", func(t *testing.T) {
		check(t, shortfalls(t, softphy.Antenna{}, design.Build(), everything, true))
	})
}

// Two reflections are nearly equal, and turning the stations makes
// now one and now the other fall between its sectors.
func TestNoOtherPathIsChosenIfThePeerWouldNotFollow(t *testing.T) {
	for heading := softphy.Degrees(0); heading < 90; heading += 3 {
		b := newBench(t, phyif.DMG, softphy.AirConfig{Walls: room[:3]})
		x := b.place(softphy.Placement{Position: softphy.Point{X: 1, Y: 3.9}, Heading: heading})
		y := b.place(softphy.Placement{Position: softphy.Point{X: 4, Y: 4}, Heading: 2 * heading})
		x.Submit(everything)
		y.Submit(&phyif.SetBeamforming{})
		_ = b.Block(x.name, y.name, true)
		swept := x.train(y, phyif.TrainSweep)
		if b.run(5 * ms); !swept.OK || x.signal(y) < -65 {
			t.Errorf("at %v degrees the signal is %.1f dBm", heading, x.signal(y))
		}
	}
}
