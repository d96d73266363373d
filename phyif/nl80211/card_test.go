package nl80211

import (
	"testing"

	"golang.org/x/net/bpf"

	"wland/internal/frame"
	"wland/phyif"
	"wland/phyif/nl80211/internal/wiphy"
)

// Virtual radios have every ability, so only this test sees a card without one.
func TestVerdicts(t *testing.T) {
	usual := []wiphy.Frequency{{Center: 2412}, {Center: 2417}, {Center: 2472, NoIR: true}, {Center: 5260, NoIR: true, Radar: true}}
	fit := wiphy.Wiphy{Monitor: true, ActiveMonitor: true, Frequencies: usual}
	for _, c := range []struct {
		card       wiphy.Wiphy
		interfaces []wiphy.Interface
		want       string
		unfit      bool
	}{
		{fit, []wiphy.Interface{{Index: 1, Monitor: true}, {Index: 2}, {Index: 1, Wiphy: 7}}, "usable", false},
		{fit, []wiphy.Interface{{Index: 1, Name: "wlan0"}}, "lacks a free interface (wlan0 is up)", false},
		{wiphy.Wiphy{Frequencies: usual}, nil, "lacks monitor mode", true},
		{wiphy.Wiphy{Monitor: true}, nil, "lacks active monitor (it would acknowledge nothing), the band (it has neither 2.4 nor 5 GHz)", true},
		{wiphy.Wiphy{Monitor: true, ActiveMonitor: true, Frequencies: usual[2:]}, nil, "lacks a channel on which it may transmit", false},
	} {
		card := judge(&c.card, c.interfaces, func(index int) bool { return index == 1 })
		if card.Verdict() != c.want || card.Unfit() != c.unfit {
			t.Errorf("%q (unfit: %v), want %q", card.Verdict(), card.Unfit(), c.want)
		}
	}
	card := judge(&fit, nil, nil)
	if barred := card.barred(); barred.Has(1) || !barred.Has(3) || !barred.Has(13) || !barred.Has(52) || card.Numbers("") != "1-2" {
		t.Errorf("of %+v, %x are barred", card.Channels, barred)
	}
}

func TestTheKernelFilter(t *testing.T) {
	own, near, other := phyif.Addr{2, 1, 2, 3, 4, 5}, phyif.Addr{2, 1, 2, 3, 4, 6}, phyif.Addr{4, 1, 2, 3, 4, 5}
	vm, err := bpf.NewVM(filter(own))
	if err != nil {
		t.Fatal(err)
	}
	const radiotapLen = 0x108
	for _, c := range []struct {
		kind   frame.Kind
		ra, ta phyif.Addr
		want   int
	}{
		{frame.KindQoSData, own, near, wholePacket},
		{frame.KindBeacon, frame.Broadcast, other, wholePacket},
		{frame.KindPSPoll, own, other, wholePacket},
		{frame.KindQoSData, other, own, radiotapLen + statusLen},
		{frame.KindQoSData, near, other, 0},
		{frame.KindQoSData, other, near, 0},
		{frame.KindRTS, own, other, 0},
		{frame.KindCFEnd, frame.Broadcast, other, 0},
	} {
		packet, h := make([]byte, radiotapLen), frame.Header{Kind: c.kind, RA: c.ra, TA: c.ta}
		packet[2], packet[3] = radiotapLen&0xff, radiotapLen>>8
		if got, err := vm.Run(h.Append(packet)); got != c.want || err != nil {
			t.Errorf("a %v from %v to %v: %d octets, %v; want %d", c.kind, c.ta, c.ra, got, err, c.want)
		}
	}
}
