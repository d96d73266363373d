package sme_test

import (
	"bytes"
	"fmt"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/sim/simtest"
	"wland/phyif"
	"wland/sme"
)

var wiredHost, otherHost, hostBehind = phyif.Addr{6, 1}, phyif.Addr{6, 2}, phyif.Addr{6, 3}

// carry passes one frame between two nodes, and returns its short header's length.
func carry(t *testing.T, w *simtest.World, from, to *simtest.Node, destination, source phyif.Addr) int {
	t.Helper()
	air := w.Record(simtest.Kind(frame.KindShortData), simtest.From(from.Name))
	defer air.Stop()
	sent := simtest.Ethernet(destination, source, fmt.Sprint(w.Now()))
	from.Send(sent)
	w.Run(500 * time.Millisecond)
	if got := to.Received(); len(got) != 1 || !bytes.Equal(got[0], sent) {
		t.Fatalf("%s sent %x, and %s got %x; %+v", from.Name, sent, to.Name, got, to.Stats().Drops)
	}
	if len(air.Frames) == 0 {
		return 0
	}
	h, _, _ := frame.ParseShortHeader(air.Frames[0].MPDU())
	return len(h.Append(nil))
}

func TestTheCommonAddressIsStoredUnasked(t *testing.T) {
	for text, savedEach := range map[string]uint64{subGHz("", "power_save = true"): 26 - 12 - 4, withWPA3(subGHz("", "")): 26 + 8 - 12} {
		w, ap, sta := joinS1G(t, text)
		var lengths []int
		both := func(far phyif.Addr) {
			lengths = append(lengths, carry(t, w, sta, ap, far, sta.Addr), carry(t, w, ap, sta, sta.Addr, far))
		}
		both(ap.Addr)
		for range 4 {
			both(wiredHost)
		}
		both(otherHost)
		both(ap.Addr)
		before := sta.Peer("ap").BytesSaved
		both(wiredHost)
		if got, want := fmt.Sprint(lengths), "[12 12 18 18 18 18 18 18 12 12 18 18 18 18 12 12]"; got != want {
			t.Errorf("headers of %s octets, want %s", got, want)
		}
		link := sta.Must("compression list").(*sme.Compressions).Links[0]
		if link.SendA3 != wiredHost || link.ReceiveA3 != wiredHost || link.BytesSaved-before != savedEach {
			t.Errorf("%+v, from %d octets saved", link, before)
		}
	}
}

func TestStoringA4OnRequest(t *testing.T) {
	w, ap, sta := joinS1G(t, withWPA3(subGHz("four_address = true", "four_address = true")))
	sta.Must(fmt.Sprintf("compression set --a3 %v --a4 %v", wiredHost, hostBehind))
	ap.Must(fmt.Sprintf("compression set sta --a3 %v --a4 %v", hostBehind, wiredHost))
	lengths := []int{
		carry(t, w, sta, ap, wiredHost, hostBehind), carry(t, w, ap, sta, hostBehind, wiredHost),
		carry(t, w, sta, ap, otherHost, hostBehind), carry(t, w, ap, sta, sta.Addr, wiredHost),
	}
	for range 5 { // what a user has stored stays
		lengths = append(lengths, carry(t, w, sta, ap, ap.Addr, sta.Addr))
	}
	sta.Must("compression set")
	if got, want := fmt.Sprint(append(lengths, carry(t, w, sta, ap, ap.Addr, sta.Addr))), "[12 12 18 18 24 24 24 24 24 12]"; got != want {
		t.Errorf("headers of %s octets, want %s", got, want)
	}
}

func TestHeaderCompressionNeedsBothEnds(t *testing.T) {
	w, ap, sta := joinS1G(t, subGHz("header_compression = false", ""))
	if _, err := sta.Try("compression set --a3 ap"); err == nil || carry(t, w, sta, ap, ap.Addr, sta.Addr) != 0 {
		t.Errorf("short headers were used: %v", err)
	}
}

func TestALostResponseMisdeliversNothing(t *testing.T) {
	for _, lost := range []string{"ap", "sta"} { // the response, or the request
		w, ap, sta := joinS1G(t, subGHz("", ""))
		sta.Must(fmt.Sprint("compression set --a3 ", wiredHost))
		w.Drop(simtest.Action(frame.ActionHeaderCompression), simtest.From(lost))
		if _, err := sta.Try(fmt.Sprint("compression set --a3 ", otherHost)); err == nil {
			t.Fatal("the exchange succeeded")
		}
		for _, far := range []phyif.Addr{wiredHost, otherHost, ap.Addr} {
			if n := carry(t, w, sta, ap, far, sta.Addr); n != 18 {
				t.Errorf("a header of %d octets for %v", n, far)
			}
		}
	}
}

func TestARequestThatOvertakesFramesLosesNone(t *testing.T) {
	w, ap, sta := joinS1G(t, withWPA3(subGHz("", "aggregation = false")))
	sta.Must(fmt.Sprint("compression set --a3 ", wiredHost))
	sent := simtest.Ethernet(wiredHost, sta.Addr, "queued")
	for range 4 {
		sta.Send(sent)
	}
	sta.Must(fmt.Sprint("compression set --a3 ", otherHost))
	w.Run(time.Second)
	if got := ap.Received(); len(got) != 4 || !bytes.Equal(bytes.Join(got, nil), bytes.Repeat(sent, 4)) {
		t.Errorf("got %x", got)
	}
}

const secondStation = `
[[node]]
name = "other"
role = "sta"
position = [0, 20]
`

func TestAStaleAIDMisdeliversNothing(t *testing.T) {
	text := subGHz("", "power_save = true\nnon_tim = true\nlisten_interval = '1m'") + secondStation + "start = '10s'"
	for _, text := range []string{text, withWPA3(text)} {
		w := simtest.New(t, text)
		ap, sta, other := w.Node("ap"), w.Node("sta"), w.Node("other")
		w.Run(8 * time.Second)
		w.Lab("start ap") // unknown to sta, whose AID the other station then gets
		w.Run(5 * time.Second)
		if sta.Peer("ap").AID != ap.Peer("other").AID {
			t.Fatal("the AID was not given out again")
		}
		sta.Send(simtest.Ethernet(ap.Addr, sta.Addr, "stale"))
		w.Run(time.Second)
		if drops := ap.Stats().Drops; len(ap.Received()) != 0 || drops.Misaddressed+drops.Undecryptable != 1 {
			t.Errorf("the stale frame was taken: %+v", drops)
		}
		carry(t, w, other, ap, ap.Addr, other.Addr)
		w.Run(time.Minute) // its next poll has its whole address
		carry(t, w, sta, ap, ap.Addr, sta.Addr)
	}
}

func TestAIDChangeUnderTraffic(t *testing.T) {
	var flows string
	for _, name := range []string{"sta", "other"} {
		flows += simtest.Flow(name, "ap", "30ms") + "size = 100\n" + simtest.Flow("ap", name, "30ms") + "size = 100\n"
	}
	w, ap, sta := joinS1G(t, subGHz("", "")+secondStation+flows+"[air]\nloss = 0.2")
	for round := range 10 { // the two swap their AIDs
		for i, name := range []string{"sta", "other"} {
			ap.Must(fmt.Sprintf("aid %s --to %d", name, 100+i))
		}
		ap.Must("aid " + []string{"sta", "other"}[round%2])
		ap.Must("aid " + []string{"other", "sta"}[round%2])
		w.Run(100 * time.Millisecond)
	}
	w.CheckFlows()
	for _, f := range w.Flows() {
		if f.Delivered < f.Sent*9/10 {
			t.Errorf("%d of %d from %s to %s", f.Delivered, f.Sent, f.From, f.To)
		}
	}
	if _, err := ap.Try("aid sta --to 1"); err == nil || sta.Peer("ap").AID != ap.Peer("sta").AID {
		t.Errorf("an AID in use was given out, or the ends disagree: %v", err)
	}
}

func TestCCMPOverShortHeadersAcrossTheWrap(t *testing.T) {
	w, ap, sta := joinS1G(t, withWPA3(subGHz("", "aggregation = false"+simtest.Flow("sta", "ap", "3ms")+"size = 40\nstop = '35s'")))
	air := w.Record(simtest.Kind(frame.KindShortData))
	w.Run(10 * time.Second)
	ap.Must("rekey")
	w.Run(30 * time.Second)
	w.CheckFlows()
	if f := w.Flows()[0]; f.Delivered != f.Sent || len(air.Frames) < 2*4096 {
		t.Fatalf("%d of %d in %d short frames", f.Delivered, f.Sent, len(air.Frames))
	}
	// This one has the sequence number that is due next.
	sta.Inject(air.Frames[len(air.Frames)-4096].MPDU())
	w.Run(time.Second)
	w.CheckFlows()
	if drops := ap.Stats().Drops; drops.Undecryptable+drops.Duplicate == 0 {
		t.Errorf("the replay was not counted: %+v", drops)
	}
}

func TestDirectLink(t *testing.T) {
	w, ap, sta := joinS1G(t, subGHz("", "direct_links = true")+secondStation+"direct_links = true")
	other := w.Node("other")
	sta.Must("direct on other")
	air := w.Record(simtest.Kind(frame.KindShortData))
	lengths := [2]int{carry(t, w, sta, other, other.Addr, sta.Addr), carry(t, w, other, sta, sta.Addr, other.Addr)}
	h, _, _ := frame.ParseShortHeader(air.Frames[0].MPDU())
	if lengths != [2]int{12, 12} || ap.Stats().Relayed != 0 || h.Flags.Has(frame.FromDS) || h.Addr != other.Addr || h.AID != sta.Peer("ap").AID {
		t.Errorf("headers of %v octets, the first %+v", lengths, h)
	}

	w.Lab("start other") // it forgets the link
	w.Run(3 * time.Second)
	for range 3 {
		sta.Send(simtest.Ethernet(other.Addr, sta.Addr, "lost"))
		w.Run(time.Second)
	}
	if carry(t, w, sta, other, other.Addr, sta.Addr); ap.Stats().Relayed != 1 || sta.Peer("other") != nil {
		t.Error("the station did not go back to the AP")
	}
}

func TestADirectPeerIsAPeerLikeAnyOther(t *testing.T) {
	w, _, sta := joinS1G(t, subGHz("", "direct_links = true")+secondStation+"direct_links = true")
	sta.Must("direct on other")
	w.Run(2 * time.Minute) // of silence
	if p, drops := sta.Peer("other"), w.Node("other").Stats().Drops; p == nil || !p.Direct || drops.Malformed != 0 {
		t.Fatalf("the peer is %+v, and has dropped %+v", p, drops)
	}
	w.Lab("kill other")
	if w.Run(time.Minute); sta.Peer("other") != nil || len(sta.Events("left")) != 1 || !sta.Joined() {
		t.Errorf("after the peer has gone: %+v", sta.Events())
	}
	w.Lab("start other")
	w.Join()
	sta.Must("direct on other")
	if sta.Must("disconnect"); sta.Peer("other") != nil {
		t.Error("the link outlived the association")
	}
}

func TestAShortFrameDoesNotOvertakeAVAMSDUThatWasGivenUp(t *testing.T) {
	w, ap, sta := joinS1G(t, withWPA3(subGHz("channel = 8", ""))) // wide enough to replay it at MCS 0
	sta.Must("addva")
	lost := w.Record(simtest.Kind(frame.KindVAMSDU), simtest.From("sta"))
	jam := w.Drop(simtest.Kind(frame.KindVAMSDU), simtest.From("sta"))
	sta.Send(simtest.Ethernet(ap.Addr, sta.Addr, string(make([]byte, 2000)))) // too long to go alone
	w.Run(2 * time.Second)
	jam.Stop()
	ap.Must("saquery sta") // the link is known to work again
	if !sta.Reaches("ap", time.Second) {
		t.Fatal("the link carries nothing")
	}
	w.Run(20 * time.Millisecond) // until the air is free
	sta.Inject(lost.Frames[0].MPDU())
	if w.Run(time.Second); len(ap.Received()) > 0 {
		t.Error("the replayed VA-MSDU was delivered after a later frame")
	}
}
