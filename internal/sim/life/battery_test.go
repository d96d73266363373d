package life

import (
	"testing"
	"time"

	"wland/internal/sim/simtest"
	"wland/phyif"
	"wland/sme"
)

func TestBattery(t *testing.T) {
	search(t, battery, func(r *trial) {
		if r.band.Directional { // it has no power save
			r.band = pick(r, phyif.S1G, phyif.Legacy).Band()
		}
		n := r.drawNetwork(1, 1)
		sta := &n.stations[0]
		if sta.dozes = true; r.band.ID == phyif.S1G && r.chance(0.5) {
			sta.keys = "service_type = \"sensor\"\n"
			if sta.listen = r.span(time.Second, 5*time.Minute).Round(time.Second); r.chance(0.3) {
				sta.keys += "non_tim = true\n"
			}
		}
		w := r.start(n.String())
		n.join(w)
		w.Run(r.span(time.Second, 10*time.Second))
		w.Lab(pick(r, "kill ap1", "stop ap1"))

		outage := r.span(time.Hour, 10*time.Hour)
		if share := awakeShare(w, "sta1", outage); share >= 0.01 {
			r.Errorf("awake for %.2f%% of %v", 100*share, outage)
		}
		// A round of all channels hears only an AP with the usual beacon interval for certain.
		if !sta.pinned && (n.interval <= 100 || r.band.ID == phyif.Legacy) && r.chance(0.5) {
			moved := pick(r, r.band.Channels...)
			w.Lab("move sta1 10 0")
			w.Node("ap1").Reconfigure(func(c *sme.Config) { c.Channel = moved.Number })
		}
		w.Lab("start ap1")
		w.Until(15*time.Minute, "the station to rejoin", w.Node("sta1").Joined)
	})
}

// awakeShare runs for d, and returns the share of it for which a station was awake.
func awakeShare(w *simtest.World, station string, d time.Duration) float64 {
	awake := func() time.Duration { return w.Node(station).Stats().Power.AwakeTime.Std() }
	before := awake()
	w.Run(d)
	return float64(awake()-before) / float64(d)
}

func TestASensorOutlivesItsAP(t *testing.T) {
	w := openCase(t, "life-sensor-without-ap", 1)
	w.Run(20 * time.Second)
	for hour, most := range []float64{0.0095, 0.0077, 0.0092} {
		if share := awakeShare(w, "sta", time.Hour); share > most {
			t.Errorf("awake for %.3f%% of hour %d", 100*share, hour+1)
		}
	}
}

func TestSearchIntervalTradesBatteryForTime(t *testing.T) {
	for key, interval := range map[string]time.Duration{"": 14 * time.Minute, `search_interval = "2m"`: 2 * time.Minute, `search_interval = "2h"`: 2 * time.Hour} {
		t.Run(interval.String(), func(t *testing.T) {
			w := simtest.New(t, simtest.Network(simtest.Open("s1g"), "", "power_save = true\nposition = [30, 0]\n"+key))
			w.Join()
			w.Lab("kill ap")
			w.Run(time.Hour)
			const listening = 6400 * time.Millisecond // in each interval
			if got, want := awakeShare(w, "sta", 20*interval), float64(listening)/float64(interval); got < 0.9*want || got > 1.1*want {
				t.Errorf("awake for %.3f%%, want %.3f%%", 100*got, 100*want)
			}
			w.Lab("start ap")
			w.Until(interval/8, "the station to rejoin", w.Node("sta").Joined)
			w.Lab("kill ap")
			w.Run(time.Hour)
			w.Node("ap").Reconfigure(func(c *sme.Config) { c.Channel = 20 })
			w.Lab("start ap")
			w.Until(interval+10*time.Second, "the station to find the AP on another channel", w.Node("sta").Joined)
		})
	}
}

func TestADozerOnLegacyFollowsItsAPToAnotherChannel(t *testing.T) {
	w := simtest.New(t, simtest.Network(simtest.Open("legacy"), "", "power_save = true\nposition = [9, 0]"))
	w.Join()
	w.Lab("kill ap")
	w.Run(30 * time.Second)
	w.Node("ap").Reconfigure(func(c *sme.Config) { c.Channel = 44 })
	w.Lab("start ap")
	w.Until(30*time.Second, "the station to rejoin", w.Node("sta").Joined)
}
