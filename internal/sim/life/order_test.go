package life

import (
	"fmt"
	"testing"
	"time"

	"wland/internal/sim/simtest"
	"wland/sme"
)

func TestRekeyDrops(t *testing.T) {
	w := openCase(t, "life-rekey-drops", 1)
	w.Run(9 * time.Second)
	checkNothingReplayed(t, w, "s0_1")
}

// EAPOL frames share TID 7, and its replay counter, with whatever the host sends on it.
func TestRekeysBesideFragmentedVoice(t *testing.T) {
	for _, c := range []struct {
		band, station, interval string
		size                    int
		rekey                   time.Duration
	}{
		{"dmg", "mcs = 1", "", 60_000, time.Second},
		{"legacy", "", "", 9000, time.Second},
		{"legacy", "power_save = true", "300ms", 30_000, time.Second},
		{"s1g", "", "", 4000, time.Second},
		{"s1g", "power_save = true", "300ms", 30_000, time.Second},
	} {
		t.Run(c.band+" "+c.station, func(t *testing.T) {
			t.Parallel()
			keys := fmt.Sprintf("size = %d\ntid = 7\n", c.size)
			flows := simtest.Flow("ap", "sta", c.interval) + keys
			if c.interval == "" {
				flows += simtest.Flow("sta", "ap", "") + keys
			}
			defaults, station := fmt.Sprintf("band = %q\npassphrase = 'correct horse'\n", c.band), c.station
			if c.band == "dmg" {
				defaults, station = defaults+station, ""
			}
			w := simtest.New(t, simtest.Network(defaults, fmt.Sprintf("group_rekey = %q", c.rekey), station)+flows)
			w.Join()
			w.Node("sta").Must("addva --tid 7")
			w.Run(8 * c.rekey)
			checkNothingReplayed(t, w, "sta")
			checkNothingReplayed(t, w, "ap")
		})
	}
}

func checkNothingReplayed(t *testing.T, w *simtest.World, receiver string) {
	t.Helper()
	w.CheckFlows()
	n := w.Node(receiver)
	if d := n.Stats().Drops; d.Replayed+d.Undecryptable > 0 || len(n.Events(sme.EventJoined)) != 1 {
		t.Errorf("%s joined %d times, and dropped %+v", receiver, len(n.Events(sme.EventJoined)), d)
	}
}

func TestDirectLinkReorders(t *testing.T) {
	w := openCase(t, "life-direct-link-reorders", 1)
	w.Run(3 * time.Second)
	if w.CheckFlows(); w.Node("a").Peer("b").TxPackets == 0 {
		t.Error("nothing took the direct link")
	}
}

// The AP's way to b is slow, and so it has a backlog when the link starts.
func TestDirectLinksStartAndEndInOrder(t *testing.T) {
	for _, c := range []struct {
		band, keys, interval, start, end string
		phase                            time.Duration
	}{
		{"dmg", "mcs = 1", "50us", "sp request b --duration 7500us", "sp delete b", time.Second},
		{"qmg", "mcs = 1", "200us", "sp request b --duration 7500us", "sp delete b", time.Second},
		{"s1g", "mcs = 1\ndirect_links = true", "12ms", "direct on b", "direct off b", 3 * time.Second},
	} {
		for _, loss := range []float64{0, 0.1} {
			t.Run(fmt.Sprint(c.band, " ", loss), func(t *testing.T) {
				t.Parallel()
				w := simtest.New(t, fmt.Sprintf(`
[air]
loss = %g
[defaults]
ssid = "lab"
%s%s
[[node]]
name = "ap"
role = "ap"
[[node]]
name = "a"
role = "sta"
position = [2, 1]
[[node]]
name = "b"
role = "sta"
position = [2, -2]
`, loss, simtest.Open(c.band), c.keys)+simtest.Flow("a", "b", c.interval)+simtest.Flow("b", "a", c.interval))
				w.Join()
				a := w.Node("a")
				w.Run(c.phase / 4)
				a.Must(c.start)
				w.Run(c.phase)
				if a.Peer("b").TxPackets == 0 || a.Peer("b").RxPackets == 0 {
					t.Errorf("the direct link is idle: %+v", a.Peer("b"))
				}
				a.Must(c.end)
				w.Until(c.phase, "the link to end", func() bool { return a.Peer("b") == nil })
				flushed := a.Stats().Drops.Flushed
				if goodputs := w.Measure(c.phase / 2); goodputs[0] == 0 || goodputs[1] == 0 || flushed > 0 {
					t.Errorf("%d packets were flushed, and the AP then relays %v Mb/s", flushed, goodputs)
				}
				w.CheckFlows()
			})
		}
	}
}
