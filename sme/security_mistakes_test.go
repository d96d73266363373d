package sme_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/rsn"
	"wland/internal/rsn/cipher"
	"wland/internal/sim/simtest"
	"wland/phyif"
	"wland/sme"
)

// Each test here is of one known class of mistake.

var ordinaryData = simtest.Kind(frame.KindData, frame.KindQoSData)

func TestMistakeKeyInstalledTwice(t *testing.T) {
	s := startSecured(t, securedNetwork("legacy", "wpa2", "wpa2"))
	loss := s.Drop(keyMessage(4))
	s.Until(time.Minute, "message 4", func() bool { return s.sta.Status().State == sme.StateAssociated })
	// The station sends under its key while the AP repeats message 3.
	for range 25 {
		s.sta.Send(simtest.Ethernet(s.ap.Addr, s.sta.Addr, "data"))
		s.Run(100 * time.Millisecond)
	}
	loss.Stop()
	s.awaitLink()
	s.wantUndisturbed()
	if copies := len(s.air.Select(keyMessage(3), firstAttempt)); copies < 3 {
		t.Fatalf("message 3 came %d times", copies)
	}
	used := map[cipher.PN]bool{}
	for _, f := range s.air.Select(simtest.From("sta"), ordinaryData, encrypted, firstAttempt) {
		e, _ := cipher.Inspect(f.MPDU())
		if used[e.PN] {
			t.Fatalf("PN %d was used twice", e.PN)
		}
		used[e.PN] = true
	}
	if len(used) < 25 {
		t.Errorf("only %d frames were sent", len(used))
	}
}

func TestMistakeNonceReusedAfterRestart(t *testing.T) {
	s := joinSecured(t, "legacy", "wpa2")
	var seen []cipher.Secret
	for _, restarted := range []string{"ap", "sta", ""} {
		s.wantTraffic()
		// Packet numbers start again at 1, so each key must be new.
		keys := s.overhear(cipher.CCMP)
		fresh := []cipher.Secret{*keys.TK}
		if restarted != "" { // the last round follows a restart of the station alone
			fresh = append(fresh, keys.GTK.Key, keys.IGTK.Key)
		}
		for _, key := range fresh {
			if slices.ContainsFunc(seen, key.Equal) {
				t.Errorf("at %v: a key came back", s.Now())
			}
			seen = append(seen, key)
		}
		if restarted == "" {
			return
		}
		old, joins := s.latest(simtest.From("sta"), ordinaryData, encrypted), len(s.ap.Events("joined"))
		s.Lab("kill " + restarted)
		s.Lab("start " + restarted)
		s.Until(10*time.Second, "a new association", func() bool { return len(s.ap.Events("joined")) > joins })
		s.awaitLink()
		if got := s.delivers(s.sta, s.ap, s.renumbered(old)); len(got) > 0 {
			t.Errorf("a frame from before the restart of %s was delivered", restarted)
		}
	}
}

func TestMistakeReplay(t *testing.T) {
	s := joinSecured(t, "legacy", "wpa3")
	s.sta.Send(simtest.Ethernet(s.ap.Addr, s.sta.Addr, "up"))
	s.Run(100 * time.Millisecond)
	s.ap.Send(simtest.Ethernet(frame.Broadcast, s.ap.Addr, "to all"))
	s.Until(time.Second, "the broadcast", func() bool { return len(s.sta.Received()) > 0 })
	s.sta.Must("addva ap --tid 5")
	s.Run(300 * time.Millisecond)
	up, action := s.latest(simtest.From("sta"), ordinaryData, encrypted), s.latest(simtest.From("sta"), simtest.Kind(frame.KindAction))
	broadcast := s.latest(simtest.To(frame.Broadcast), encrypted)
	if got := s.delivers(s.sta, s.ap, s.renumbered(up), s.renumbered(action)); len(got) > 0 || s.ap.Stats().Drops.Replayed != 2 {
		t.Errorf("the AP delivered %q, and counts %+v", got, s.ap.Stats().Drops)
	}
	// The group key outlives an association, so its counter must come with it.
	for round := range uint64(2) {
		if got := s.delivers(s.ap, s.sta, s.renumbered(broadcast)); len(got) > 0 || s.sta.Stats().Drops.Replayed != round+1 {
			t.Errorf("association %d: the station delivered %q, and counts %+v", round+1, got, s.sta.Stats().Drops)
		}
		s.rejoin()
	}
}

func TestMistakeFragmentsJoinedAcrossKeys(t *testing.T) {
	s := joinSecured(t, "legacy", "wpa2")
	halves := func() (first, second frame.Header) {
		first = s.header(frame.KindQoSData, s.sta, s.ap.Addr)
		second = first
		first.Flags, second.Fragment = first.Flags|frame.MoreFragments, 1
		return first, second
	}
	head, tail := snapped("first "), []byte("second")
	seal := s.sealer(cipher.CCMP)
	first, second := halves()
	if got := s.delivers(s.sta, s.ap, seal(first, head, 100), seal(second, tail, 101)); len(got) != 1 || !bytes.HasSuffix(got[0], []byte("first second")) {
		t.Fatalf("honest fragments gave %q", got)
	}
	first, second = halves()
	if got := s.delivers(s.sta, s.ap, seal(first, head, 110), seal(second, tail, 112)); len(got) > 0 {
		t.Error("joined fragments whose packet numbers are not consecutive")
	}
	first, second = halves()
	if got := s.delivers(s.sta, s.ap, seal(first, head, 120), append(second.Append(nil), tail...)); len(got) > 0 {
		t.Error("joined a fragment in the clear")
	}
	first, second = halves()
	s.delivers(s.sta, s.ap, seal(first, head, 130))
	s.rejoin()
	if got := s.delivers(s.sta, s.ap, s.sealer(cipher.CCMP)(second, tail, 131)); len(got) > 0 {
		t.Error("joined fragments under two keys")
	}
}

func TestMistakePlaintextAccepted(t *testing.T) {
	// The open network shows that the frames are otherwise good.
	for security, want := range map[string]int{"open": 3, "wpa3": 0} {
		s := joinSecured(t, "legacy", security)
		plain := func(kind frame.Kind, from *simtest.Node, to phyif.Addr) []byte {
			h := s.header(kind, from, to)
			return append(h.Append(nil), snapped("in the clear")...)
		}
		got := len(s.delivers(s.sta, s.ap, plain(frame.KindQoSData, s.sta, s.ap.Addr))) +
			len(s.delivers(s.ap, s.sta, plain(frame.KindQoSData, s.ap, s.sta.Addr), plain(frame.KindData, s.ap, frame.Broadcast)))
		if got != want {
			t.Errorf("%s: %d frames were delivered, want %d", security, got, want)
		}
	}
	// Nor does any pass in the middle of the handshake.
	s := startSecured(t, securedNetwork("legacy", "wpa3", "wpa3"))
	loss := s.Drop(keyMessage(3))
	s.Until(10*time.Second, "message 3", func() bool { return loss.Hits > 0 })
	s.Run(200 * time.Millisecond)
	h := s.header(frame.KindQoSData, s.sta, s.ap.Addr)
	if got := s.delivers(s.sta, s.ap, append(h.Append(nil), snapped("early")...)); len(got) > 0 || s.ap.Stats().Drops.Unprotected != 1 {
		t.Errorf("delivered %q, and counts %+v", got, s.ap.Stats().Drops)
	}
}

func TestMistakeForgedDisassociation(t *testing.T) {
	goodbye := func(s *secured, kind frame.Kind, from *simtest.Node, to phyif.Addr) {
		h := s.header(kind, from, to)
		from.Inject(frame.ReasonNotAssociated.Append(h.Append(nil)))
		s.Run(1500 * time.Millisecond)
	}
	for _, band := range []string{"legacy", "dmg"} {
		open := joinSecured(t, band, "open")
		open.Run(50 * time.Millisecond)
		if goodbye(open, frame.KindDisassoc, open.ap, open.sta.Addr); len(open.sta.Events("left")) == 0 {
			t.Fatalf("%s: the forgery does not work even on an open network", band)
		}
		s := joinSecured(t, band, "wpa3")
		s.Run(50 * time.Millisecond)
		for _, kind := range []frame.Kind{frame.KindDisassoc, frame.KindDeauth} {
			goodbye(s, kind, s.ap, s.sta.Addr)
			goodbye(s, kind, s.ap, frame.Broadcast)
			goodbye(s, kind, s.sta, s.ap.Addr)
		}
		s.sta.Inject(s.renumbered(s.latest(simtest.Kind(frame.KindAssocRequest))))
		s.Run(3 * time.Second)
		s.wantUndisturbed()
		if atStation, atAP := s.sta.Stats().Security.SAQueries, s.ap.Stats().Security.SAQueries; atStation != 4 || atAP != 1 {
			t.Errorf("%s: the station made %d SA Queries and the AP %d", band, atStation, atAP)
		}
	}
}

func TestOldPMKDoesNotVouchForAForgedAssociation(t *testing.T) {
	s := startSecured(t, securedNetwork("dmg", "wpa2+wpa3", "wpa3"))
	s.awaitLink()
	withSAE := s.latest(simtest.Kind(frame.KindAssocRequest))
	s.sta.Reconfigure(func(c *sme.Config) { c.Security = sme.SecurityWPA2 })
	s.Until(5*time.Second, "a join with WPA2", func() bool { return len(s.ap.Events("joined")) == 2 })
	s.Run(50 * time.Millisecond)
	s.delivers(s.sta, s.ap, s.renumbered(withSAE))
	if left := s.ap.Events("left"); len(left) != 1 {
		t.Errorf("the WPA2 association ended: %+v", left)
	}
}

// A peer that has really lost its keys must not be locked out by those defences.
func TestRestartedPeerGetsBackIn(t *testing.T) {
	for _, security := range []string{"wpa2", "wpa3"} {
		for _, name := range []string{"ap", "sta"} {
			s := startSecured(t, securedNetwork("dmg", security, security)+simtest.Flow("sta", "ap", "20ms"))
			s.awaitLink()
			s.Run(time.Second)
			s.Lab("kill " + name)
			s.Lab("start " + name)
			s.Until(3*time.Second, security+" after a restart of "+name, func() bool { return len(s.ap.Events("joined")) == 2 })
			s.wantTraffic()
			if failed := s.sta.Events("join-failed"); len(failed) > 0 {
				t.Errorf("%s, restart of %s: %+v", security, name, failed)
			}
		}
	}
}

func TestMistakeDowngradedElement(t *testing.T) {
	honest := rsn.Policy{WPA2: true, WPA3: true, Cipher: cipher.CCMP}.Advertise()
	for name, changed := range map[string]frame.Elements{
		"SAE removed":             rsn.Policy{WPA2: true, Cipher: cipher.CCMP}.Advertise(),
		"hash-to-element removed": honest[:len(honest)-3],
	} {
		t.Run(name, func(t *testing.T) {
			s := startSecured(t, securedNetwork("legacy", "wpa2+wpa3", "wpa2+wpa3")+"channel = 1")
			s.ap.Reconfigure(func(c *sme.Config) { c.Channel = 1 })
			s.Drop(simtest.Kind(frame.KindBeacon, frame.KindProbeResponse), func(f *simtest.Frame) bool { return bytes.Contains(f.Frame, honest) })
			s.Run(300 * time.Millisecond)
			for range 60 {
				s.ap.Inject(bytes.Replace(s.latest(simtest.Kind(frame.KindBeacon)).MPDU(), honest, changed, 1))
				s.Run(50 * time.Millisecond)
			}
			failed := s.sta.Events("join-failed")
			if len(s.sta.Events("joined"))+len(s.ap.Events("joined")) > 0 || len(failed) == 0 || !strings.Contains(failed[0].Detail, "differs") {
				t.Errorf("want no join, and the change named; got %+v", failed)
			}
		})
	}
}

func TestMistakeAnothersAddress(t *testing.T) {
	s := startSecured(t, securedNetwork("legacy", "wpa2", "wpa2")+`
[[node]]
name = "other"
role = "sta"
position = [0, 2]
security = "wpa2"
passphrase = "`+testPassphrase+`"`)
	other := s.Node("other")
	s.Join()
	s.sta.Must("disconnect") // so that its handshake is the latest
	s.sta.Must("connect")
	s.Join()
	s.Run(50 * time.Millisecond)
	seal := s.sealer(cipher.CCMP)
	own := s.header(frame.KindQoSData, s.sta, s.ap.Addr)
	if got := s.delivers(s.sta, s.ap, seal(own, snapped("mine"), 100)); len(got) != 1 {
		t.Fatalf("the station's own frame gave %q", got)
	}
	asTransmitter := s.header(frame.KindQoSData, other, s.ap.Addr)
	asSource := s.header(frame.KindQoSData, s.sta, s.ap.Addr)
	asSource.Flags, asSource.A4 = frame.ToDS|frame.FromDS, other.Addr
	got := s.delivers(s.sta, s.ap, seal(asTransmitter, snapped("theirs"), 101), seal(asSource, snapped("theirs"), 102))
	if drops := s.ap.Stats().Drops; len(got) > 0 || drops.Undecryptable != 1 || drops.Spoofed != 1 {
		t.Errorf("delivered %q, and counts %+v", got, drops)
	}

	// Every station has the group key, but may not use it to reach just one.
	gtk := s.overhear(cipher.CCMP).GTK
	key, err := cipher.NewKey(cipher.CCMP, gtk.ID, gtk.Key)
	if err != nil {
		t.Fatal(err)
	}
	asAP := s.header(frame.KindQoSData, s.ap, other.Addr)
	mpdu, err := key.Protect(nil, asAP.Append(nil), snapped("the AP's"), 100)
	if got := s.delivers(s.sta, other, mpdu); err != nil || len(got) > 0 || other.Stats().Drops.Undecryptable != 1 {
		t.Errorf("an individually addressed frame under the group key gave %q, %v", got, err)
	}
}
