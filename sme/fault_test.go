package sme_test

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"wland/datapath"
	"wland/internal/fields"
	"wland/internal/frame"
	"wland/internal/sim/simtest"
	"wland/phyif"
	"wland/sme"
)

// onAllSixBands runs a test with the keys that put a network on a band's first channel.
func onAllSixBands(t *testing.T, test func(t *testing.T, band string)) {
	for _, id := range []phyif.BandID{phyif.DMG, phyif.MMWave, phyif.CDMG, phyif.QMG, phyif.S1G, phyif.Legacy} {
		t.Run(id.String(), func(t *testing.T) {
			test(t, fmt.Sprintf("band = %q\nchannel = %d\n", id, id.Band().Channels[0].Number))
		})
	}
}

const (
	openKeys = "security = \"open\"\n"
	nearby   = "position = [2, 0]\n"
)

func shows(n *simtest.Node, cause sme.Cause) bool {
	return slices.ContainsFunc(n.Status().Faults, func(f sme.Fault) bool { return f.Cause == cause })
}

func warningsOf(n *simtest.Node, cause sme.Cause) []simtest.Event {
	return slices.DeleteFunc(n.Events(sme.EventFault), func(e simtest.Event) bool { return e.Cause != cause })
}

func counted(n *simtest.Node, cause sme.Cause) uint64 {
	totals := reflect.ValueOf(n.Stats().Faults)
	for _, field := range fields.Of(totals.Type()) {
		if strings.ReplaceAll(field.Name, "_", "-") == string(cause) {
			return field.In(totals).Uint()
		}
	}
	return 0
}

// awaitFault runs until a node's status, warnings and counters all give a cause.
func awaitFault[C ~string](t *testing.T, w *simtest.World, name string, cause C, within time.Duration) {
	t.Helper()
	n, c := w.Node(name), sme.Cause(cause)
	w.Until(within, fmt.Sprint(name, " to warn of ", c), func() bool { return len(warningsOf(n, c)) > 0 })
	if status := n.Status(); !shows(n, c) || counted(n, c) == 0 {
		t.Errorf("%s has warned of %s, but has the faults %+v and the counters %+v", name, c, status.Faults, n.Stats().Faults)
	}
}

func checkNoWarnings(t *testing.T, n *simtest.Node) {
	t.Helper()
	if warnings := n.Events(sme.EventFault); len(warnings) > 0 {
		t.Errorf("%s warned: %+v", n.Name, warnings)
	}
}

func TestLossShowsWhileItLasts(t *testing.T) {
	onAllSixBands(t, func(t *testing.T, band string) {
		for _, ends := range [][2]string{{"ap", "sta"}, {"sta", "ap"}} {
			w := simtest.New(t, simtest.Network(band+openKeys, "", nearby)+simtest.Flow(ends[0], ends[1], "100ms"))
			w.Join()
			w.Run(time.Second)
			sender := w.Node(ends[0])
			checkNoWarnings(t, sender)

			rule := w.Drop(simtest.From(ends[0]), simtest.Kind(frame.KindQoSData, frame.KindVAMSDU, frame.KindShortData))
			awaitFault(t, w, ends[0], datapath.LossUnacknowledged, time.Second)
			w.Run(time.Second)
			if s := sender.Status(); s.Limit == sme.LimitNone || s.Link.Losing != sme.Cause(datapath.LossUnacknowledged) {
				t.Errorf("%s is limited by %q, with the link %+v", ends[0], s.Limit, s.Link)
			}

			rule.Stop()
			w.Run(5 * time.Second)
			s, lost := sender.Status(), w.Flows()[0].Lost
			if s.Faults != nil || s.Limit == sme.LimitLoss || s.Limit == sme.LimitRetries || s.Link.Losing != "" || s.Link.Lost != lost {
				t.Errorf("after %d were lost, %s is limited by %q, with the faults %+v and the link %+v", lost, ends[0], s.Limit, s.Faults, s.Link)
			}
		}
	})
}

func TestEachCauseOfLossIsNamed(t *testing.T) {
	down, legacy := simtest.Flow("ap", "sta", "50ms"), simtest.Open("legacy")+"channel = 1\n"
	const third = "[[node]]\nname = \"other\"\nrole = \"sta\"\nposition = [0, 2]\n"
	lab := func(command string) func(*simtest.World) { return func(w *simtest.World) { w.Lab(command) } }
	for _, c := range []struct {
		cause      sme.Cause
		node, text string
		do         func(*simtest.World)
	}{
		{cause: "queue-full", node: "sta", text: simtest.Network(legacy, "", nearby) + simtest.Flow("sta", "ap", "20us")},
		{cause: "codel", node: "ap", text: simtest.Network(legacy+"mcs = 0", "", nearby) + simtest.Flow("ap", "sta", "1900us")},
		{cause: "aged", node: "ap", text: simtest.Network(legacy, "", nearby+"power_save = true") + simtest.Flow("ap", "sta", "1s"), do: lab("kill sta")},
		{cause: "flushed", node: "ap", text: simtest.Pair + simtest.Flow("ap", "sta", ""), do: lab("stop sta")},
		{cause: "no-route", node: "ap", text: simtest.Pair + down, do: lab("stop sta")},
		{cause: "no-route", node: "sta", text: simtest.Pair + simtest.Flow("sta", "ap", "50ms"), do: lab("stop ap")},
		{cause: "no-route", node: "ap", text: simtest.Pair + third + simtest.Flow("other", "sta", "50ms"), do: lab("stop sta")},
		{cause: "isolated", node: "ap", text: simtest.Network(legacy, "isolate = true", nearby) + third + simtest.Flow("other", "sta", "50ms")},
		{cause: "skipped", node: "sta", text: simtest.Pair + down, do: func(w *simtest.World) {
			w.Drop(simtest.From("ap"), simtest.Kind(frame.KindVAMSDU)).Times(200)
		}},
		{cause: "stalled", node: "ap", text: simtest.Pair + simtest.Flow("ap", "sta", "1ms"), do: func(w *simtest.World) {
			w.Drop(simtest.From("ap"), simtest.Kind(frame.KindVAMSDU))
		}},
		{cause: "stalled", node: "ap", text: simtest.Network(simtest.Open("s1g"), "", nearby+"power_save = true") + simtest.Flow("ap", "sta", "1s"), do: lab("kill sta")},
		{cause: "too-long", node: "sta", text: simtest.Network(legacy, "", nearby+"aggregation = false") + simtest.Flow("sta", "ap", "50ms") + "size = 60000"},
		{cause: "no-four-address", node: "sta", text: simtest.Pair, do: func(w *simtest.World) {
			w.Node("sta").Send(simtest.Ethernet(w.Node("ap").Addr, phyif.Addr{2, 5: 9}, "from behind"))
		}},
		{cause: "undecryptable", node: "sta", text: simtest.Network("band = \"legacy\"\nchannel = 1\npassphrase = \"correct horse\"\naggregation = false", "", nearby),
			do: func(w *simtest.World) {
				data := w.Record(simtest.From("ap"), simtest.Kind(frame.KindQoSData))
				w.Node("ap").Reaches("sta", time.Second)
				mpdu := slices.Clone(data.Frames[0].MPDU())
				mpdu[23]++ // a new sequence number
				mpdu[len(mpdu)-1]++
				w.Run(10 * time.Millisecond)
				w.Node("ap").Inject(mpdu)
			}},
		{cause: "link-lost", node: "sta", text: simtest.Pair, do: lab("kill ap")},
		{cause: "link-lost", node: "sta", text: simtest.Pair, do: lab("stop ap")},
		{cause: "link-lost", node: "ap", text: simtest.Network(legacy, "", nearby), do: lab("kill sta")},
	} {
		t.Run(string(c.cause)+" at "+c.node, func(t *testing.T) {
			w := simtest.New(t, c.text)
			w.Join()
			if c.do != nil {
				w.Run(300 * time.Millisecond)
				c.do(w)
			}
			awaitFault(t, w, c.node, c.cause, 40*time.Second)
			if s := w.Node(c.node).Status(); s.Limit == sme.LimitNone {
				t.Errorf("it is limited by nothing, with the faults %+v", s.Faults)
			}
		})
	}
}

func TestWrongPassphraseIsNamedAtBothEnds(t *testing.T) {
	onAllSixBands(t, func(t *testing.T, band string) {
		for _, security := range []string{"wpa2", "wpa3"} {
			w := simtest.New(t, simtest.Network(band+fmt.Sprintf("security = %q", security), `passphrase = "correct horse"`, nearby+`passphrase = "battery staple"`))
			awaitFault(t, w, "sta", sme.CauseWrongPassphrase, 10*time.Second)
			awaitFault(t, w, "ap", sme.CauseWrongPassphrase, time.Second)
			for range 20 {
				if w.Run(2 * time.Second); !shows(w.Node("ap"), sme.CauseWrongPassphrase) || !shows(w.Node("sta"), sme.CauseWrongPassphrase) {
					t.Fatalf("%s, at %v: the faults are %+v and %+v", security, w.Now(), w.Node("ap").Status().Faults, w.Node("sta").Status().Faults)
				}
			}
			w.Node("sta").Reconfigure(func(c *sme.Config) { c.Passphrase = w.Node("ap").Config().Passphrase })
			w.Join()
			w.Run(4 * time.Second)
			if ap, sta := w.Node("ap").Status().Faults, w.Node("sta").Status().Faults; ap != nil || sta != nil {
				t.Errorf("%s: after the join, the faults are %+v and %+v", security, ap, sta)
			}
		}
	})
}

func TestRefusalIsNamedAtBothEnds(t *testing.T) {
	onAllSixBands(t, func(t *testing.T, band string) {
		w := simtest.New(t, simtest.Network(band+openKeys, `deny = ["sta"]`, nearby))
		awaitFault(t, w, "sta", sme.CauseJoinFailed, 5*time.Second)
		awaitFault(t, w, "ap", sme.CauseJoinFailed, time.Second)
	})
}

func TestSearchInVainWarnsOnce(t *testing.T) {
	for want, sta := range map[string]string{"in range": "position = [9000, 0]\npassphrase = \"correct horse\"", "needs a passphrase": nearby + openKeys} {
		w := simtest.New(t, simtest.Network("", `passphrase = "correct horse"`, sta))
		awaitFault(t, w, "sta", sme.CauseNoNetwork, 8*time.Second)
		w.Run(time.Minute)
		if got := w.Node("sta").Events(sme.EventFault); len(got) != 1 || !strings.Contains(got[0].Detail, want) || !shows(w.Node("sta"), sme.CauseNoNetwork) {
			t.Errorf("warnings %+v, want one with %q", got, want)
		}
	}
}

func TestChosenGoodbyeIsNoFault(t *testing.T) {
	onAllSixBands(t, func(t *testing.T, band string) {
		w := simtest.New(t, simtest.Network(band+`passphrase = "correct horse"`, "", nearby))
		ap, sta := w.Node("ap"), w.Node("sta")
		ap.Send(simtest.Ethernet(frame.Broadcast, ap.Addr, "into an empty BSS"))
		w.Join()
		ap.Send(simtest.Ethernet(phyif.Addr{2, 5: 8}, phyif.Addr{2, 5: 9}, "flooded by a bridge"))
		sta.Must("disconnect")
		w.Run(10 * time.Second)
		sta.Must("connect")
		w.Join()
		checkNoWarnings(t, sta)
		ap.Must("disconnect sta")
		w.Run(time.Second)
		checkNoWarnings(t, ap)
	})
}

func TestWarningsGrowRareAndCountAll(t *testing.T) {
	for _, interval := range []string{"50ms", "2500ms"} {
		checkWarningsGrowRare(t, interval)
	}
}

func checkWarningsGrowRare(t *testing.T, interval string) {
	t.Helper()
	w := simtest.New(t, simtest.Network(simtest.Open("legacy"), "", nearby)+simtest.Flow("ap", "sta", interval)+`stop = "300s"`)
	w.Join()
	w.Lab("stop sta")
	w.Run(400 * time.Second)
	const cause = sme.Cause(datapath.LossNoRoute)
	var told uint64
	warnings := warningsOf(w.Node("ap"), cause)
	for _, e := range warnings {
		var count uint64
		if _, err := fmt.Sscan(e.Detail, &count); err != nil {
			t.Fatal(err)
		}
		told += count
	}
	if total := counted(w.Node("ap"), cause); len(warnings) > 10 || told != total || total < 100 {
		t.Errorf("%d warnings told of %d packets, out of %d", len(warnings), told, total)
	}
}

func TestPacingTCPShowsButDoesNotWarn(t *testing.T) {
	w := simtest.New(t, simtest.Network(simtest.Open("legacy"), "", nearby))
	w.Join()
	ap, sta := w.Node("ap"), w.Node("sta")
	segment := slices.Concat(sta.Addr[:], ap.Addr[:], []byte{8, 0, 0x45, 11: 6, 1400: 0})
	for range 1000 {
		ap.Send(segment)
	}
	w.Run(time.Second)
	if s := ap.Status(); !shows(ap, sme.Cause(datapath.LossTCPPacing)) || s.Limit == sme.LimitNone {
		t.Errorf("limit %q, faults %+v", s.Limit, s.Faults)
	}
	checkNoWarnings(t, ap)
}
