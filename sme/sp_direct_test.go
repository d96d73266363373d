package sme_test

import (
	"bytes"
	"errors"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/sim/simtest"
	"wland/sme"
)

func TestDirectSP(t *testing.T) {
	onEachBand(t, func(t *testing.T, band string) {
		w := audited(t, trio(band)+"passphrase = \"a secret phrase\"\n"+simtest.Flow("a", "b", "")+simtest.Flow("b", "a", "2ms"))
		a, b, ap := w.Node("a"), w.Node("b"), w.Node("ap")
		relayed := w.Measure(2 * beaconInterval)[0]
		allocate(w, "a", "sp request b --period 100TU --duration 40TU")

		before, in := ap.Stats().Relayed, listed(a, sme.UseSP)[0]
		frames := watch(w, 2).from("a").data().where(func(s *sent) bool { return s.ra == b.Addr })
		direct := w.Measure(2 * beaconInterval)[0]
		if share := frames.share(in, 2); share < 0.8 || direct < 1.5*relayed || ap.Stats().Relayed != before {
			t.Errorf("direct frames fill %.2f of the SP; %.0f Mb/s against %.0f; the AP relayed %d more", share, direct, relayed, ap.Stats().Relayed-before)
		}
		if p := a.Peer("b"); !p.Direct || p.Security == nil || p.Beam == nil || p.Beam.TxSector == a.Peer("ap").Beam.TxSector {
			t.Errorf("the link is %+v", p)
		}
		if link := a.Status().Link; link == nil || link.Address != ap.Addr {
			t.Errorf("the status has the link %+v", link)
		}

		const secret = "for the screen's eyes only"
		leaks := w.Record(func(f *simtest.Frame) bool { return bytes.Contains(f.Frame, []byte(secret)) })
		a.Send(simtest.Ethernet(b.Addr, a.Addr, secret))
		if w.Run(beaconInterval); len(b.Received()) != 1 || len(leaks.Frames) > 0 {
			t.Errorf("a frame did not arrive, or %d carried it in the clear", len(leaks.Frames))
		}

		a.Must("sp delete b")
		w.Until(time.Second, "the link to end", func() bool { return len(a.Events("left"))+len(b.Events("left")) == 2 })
		if !a.Reaches("b", time.Second) || ap.Stats().Relayed == before {
			t.Error("frames do not go through the AP again")
		}
		ap.Must("rekey")
		w.CheckFlows()
	})
}

func TestDirectLinkIsRefused(t *testing.T) {
	w := audited(t, trio("dmg")+open)
	a, ap := w.Node("a"), w.Node("ap")
	w.Lab("block a b")
	if _, err := a.Try("sp request b --duration 5TU"); !errors.Is(err, sme.ErrTimeout) || !a.Reaches("b", time.Second) {
		t.Errorf("out of sight: %v", err)
	}
	w.Lab("unblock a b")
	w.Run(beaconInterval)
	a.Must("sp request b --duration 5TU")

	ap.Reconfigure(func(c *sme.Config) { c.Isolate = true })
	if w.Run(beaconInterval); a.Peer("b") != nil || a.Reaches("b", time.Second) {
		t.Error("isolation leaves the link")
	}
	if _, err := a.Try("sp request b --duration 5TU"); !errors.Is(err, sme.ErrNoPeer) {
		t.Errorf("isolated: %v", err)
	}
}

func TestBrokenDirectLinkFallsBackToTheAP(t *testing.T) {
	for name, from := range map[string][2]string{"source": {"a", "b"}, "destination": {"b", "a"}} {
		t.Run(name, func(t *testing.T) {
			w := audited(t, trio("dmg")+open+simtest.Flow(from[0], from[1], "1ms"))
			allocate(w, "a", "sp request b --duration 5TU")
			w.Lab("block a b")
			w.Until(3*time.Second, "the link to end", func() bool { return len(w.Node("a").Events("left"))+len(w.Node("b").Events("left")) == 2 })
			if rate := w.Measure(time.Second)[0]; rate < 11 {
				t.Errorf("%.1f of 12 Mb/s arrive", rate)
			}
		})
	}
}

func TestDirectLinkEndsWithEitherAssociation(t *testing.T) {
	for _, leaver := range []string{"a", "b"} {
		w := audited(t, trio("dmg")+open)
		w.Node("a").Must("sp request b --duration 5TU")
		w.Node(leaver).Must("disconnect")
		if w.Run(time.Second); w.Node("a").Peer("b") != nil || w.Node("b").Peer("a") != nil || len(listed(w.Node("ap"), sme.UseSP)) > 0 {
			t.Errorf("something is left after %s has gone", leaver)
		}
	}
}

func TestSPOnAnotherChannel(t *testing.T) {
	w := audited(t, trio("dmg")+open+simtest.Flow("a", "b", "")+simtest.Flow("ap", "b", "1ms"))
	allocate(w, "a", "sp request b --duration 40TU --channel 3")
	in, failed := listed(w.Node("a"), sme.UseSP)[0], w.Node("ap").Stats().Drops.Failed
	frames := watch(w, 2).in(in)
	away := frames.where(func(s *sent) bool { return s.channel.Number == 3 })
	if cbaps := listed(w.Node("a"), sme.UseCBAP); away.data().share(in, 2) < 0.9 || cbaps[0].Start+cbaps[0].Duration < in.Start+in.Duration-sme.Duration(time.Millisecond) {
		t.Errorf("the pair fills %.2f of the SP, beside the CBAPs %+v", away.data().share(in, 2), cbaps)
	}
	if n := len(frames.from("ap").of(frame.KindRTS)); n > 0 || w.Node("ap").Stats().Drops.Failed != failed {
		t.Errorf("the AP calls a station that is away %d times", n)
	}
	w.CheckFlows()
}
