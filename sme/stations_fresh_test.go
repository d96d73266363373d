package sme_test

import (
	"testing"
	"time"

	"wland/internal/sim/simtest"
)

func TestSignalFollowsAPeerThatOnlyReceives(t *testing.T) {
	onAllSixBands(t, func(t *testing.T, band string) {
		w := simtest.New(t, simtest.Network(band+openKeys, "", nearby)+simtest.Flow("ap", "sta", "100ms"))
		w.Join()
		w.Run(time.Second)
		before := w.Node("ap").Peer("sta").Signal
		w.Lab("move sta 8 0")
		w.Run(5 * time.Second)
		if p := w.Node("ap").Peer("sta"); p.SignalStale || p.RateStale || p.SignalAge.Std() > 200*time.Millisecond || p.Signal > before-6 {
			t.Errorf("from %v dBm to %+v", before, p)
		}
	})
}

func TestDeadPeerIsStale(t *testing.T) {
	onAllSixBands(t, func(t *testing.T, band string) {
		for flow, within := range map[string]time.Duration{"": 2100 * time.Millisecond, simtest.Flow("ap", "sta", "100ms"): time.Second} {
			w := simtest.New(t, simtest.Network(band+openKeys, "", nearby)+flow)
			w.Join()
			w.Run(500 * time.Millisecond)
			w.Lab("kill sta")
			w.Run(within)
			if p := w.Node("ap").Peer("sta"); !p.SignalStale || !p.RateStale || p.SignalAge.Std() < within {
				t.Errorf("%v after its end: %+v", within, p)
			}
		}
	})
}

func TestDozingPeerIsStaleUntilItSpeaks(t *testing.T) {
	w := simtest.New(t, simtest.Network(simtest.Open("s1g"), "", nearby+"power_save = true\nlisten_interval = \"20s\""))
	w.Join()
	w.Run(10 * time.Second)
	if ap, sta := w.Node("sta").Peer("ap"), w.Node("ap").Peer("sta"); !ap.SignalStale || !sta.SignalStale || !sta.RateStale {
		t.Errorf("dozing: %+v and %+v", ap, sta)
	}
	w.Node("sta").Reaches("ap", time.Second)
	w.Run(100 * time.Millisecond)
	if ap, sta := w.Node("sta").Peer("ap"), w.Node("ap").Peer("sta"); ap.SignalStale || sta.SignalStale || sta.RateStale {
		t.Errorf("after a packet: %+v and %+v", ap, sta)
	}
}

func TestBeaconsKeepAnIdleClientsSignalFresh(t *testing.T) {
	w := simtest.New(t, simtest.Network(simtest.Open("legacy")+"channel = 1", "", nearby))
	w.Join()
	before := w.Node("sta").Peer("ap").Signal
	w.Lab("move sta 8 0")
	w.Run(5 * time.Second)
	if p := w.Node("sta").Peer("ap"); p.SignalStale || p.Signal > before-6 {
		t.Errorf("from %v dBm to %+v", before, p)
	}
}
