package sme_test

import (
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/sim/simtest"
)

// jammed has a station send packets that never arrive, and returns their frames.
func jammed(w *simtest.World, sta *simtest.Node, sizes ...int) []*simtest.Frame {
	data := simtest.Kind(frame.KindShortData, frame.KindQoSData, frame.KindVAMSDU)
	air, jam := w.Record(data, simtest.From(sta.Name)), w.Drop(data, simtest.From(sta.Name))
	for _, size := range sizes {
		sta.Send(simtest.Ethernet(w.Node("ap").Addr, sta.Addr, string(make([]byte, size))))
		w.Run(time.Second)
	}
	air.Stop()
	jam.Stop()
	return air.Frames
}

func TestAJammedFrameCannotFollowOneWithAnotherKindOfHeader(t *testing.T) {
	const short, full, aggregate = frame.KindShortData, frame.KindQoSData, frame.KindVAMSDU
	const small, large = 50, 2000 // the second is too long to go alone
	for name, c := range map[string]struct {
		// After the jamming, a query may show that the link works.
		aggregation, query bool
		jammed             []int
		next               int
		replayed, after    frame.Kind
	}{
		"short after VA-MSDU": {aggregation: true, jammed: []int{small}, next: large, replayed: short, after: aggregate},
		"full after short":    {query: true, jammed: []int{small, small, small, small}, next: small, replayed: full, after: short},
	} {
		t.Run(name, func(t *testing.T) {
			w, ap, sta := joinS1G(t, withWPA3(subGHz("channel = 8", ""))) // wide enough to replay it at MCS 0
			if c.aggregation {
				sta.Must("addva")
			}
			lost := jammed(w, sta, c.jammed...)
			if c.query {
				sta.Must("saquery")
			}
			air := w.Record(simtest.Kind(short, full, aggregate), simtest.From(sta.Name))
			sta.Send(simtest.Ethernet(ap.Addr, sta.Addr, string(make([]byte, c.next))))
			w.Run(time.Second)
			replay := lost[len(lost)-1]
			if len(ap.Received()) != 1 || air.Frames[0].Kind() != c.after || replay.Kind() != c.replayed {
				t.Fatalf("a %v was jammed and a %v followed; %+v", replay.Kind(), air.Frames[0].Kind(), ap.Stats().Drops)
			}
			if c.replayed == full { // its MIC does not cover its sequence number
				replay.Frame[23]++
			}
			sta.Inject(replay.MPDU())
			if w.Run(time.Second); len(ap.Received()) > 0 {
				t.Error("it was delivered after a later frame")
			}
		})
	}
}

// The MIC does not cover a full header's sequence number, so the duplicate filter can
// be led astray, and only the packet numbers tell.
func TestAJammedShortFrameCannotFollowARenumberedFullOne(t *testing.T) {
	w, ap, sta := joinS1G(t, withWPA3(subGHz("", "")))
	lost := jammed(w, sta, 50, 50, 50, 50) // the fourth has a full header
	later := lost[len(lost)-1].MPDU()
	later[23] += 0x40
	sta.Inject(later)
	if w.Run(time.Second); len(ap.Received()) != 1 || lost[0].Kind() != frame.KindShortData {
		t.Fatalf("the full frame was not delivered: %+v", ap.Stats().Drops)
	}
	sta.Inject(lost[0].MPDU())
	if w.Run(time.Second); len(ap.Received()) > 0 {
		t.Error("the short frame was delivered after it")
	}
}

// Each change from VA-MSDUs to a short header can take another base PN.
func TestShortHeadersResumeAfterFramesOfBothKindsAreLost(t *testing.T) {
	w, ap, sta := joinS1G(t, withWPA3(subGHz("channel = 8", "")))
	for range 4 {
		sta.Must("addva")
		jammed(w, sta, 2000)
		sta.Must("delva")
		jammed(w, sta, 50)
	}
	sta.Must("saquery")
	if first, second := carry(t, w, sta, ap, ap.Addr, sta.Addr), carry(t, w, sta, ap, ap.Addr, sta.Addr); first != 0 || second == 0 {
		t.Errorf("short headers of %d and %d octets, want only the second", first, second)
	}
}
