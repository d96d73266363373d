package sme_test

import (
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/sim/simtest"
	"wland/phyif"
)

// 802.11ah framework, R.3.2.1.1.E.
func TestSIGNamesTheReceiver(t *testing.T) {
	for _, channel := range []string{"channel = 1", "channel = 2"} {
		w, ap, _ := joinS1G(t, subGHz(channel, channel+simtest.Flow("sta", "ap", "")+simtest.Flow("ap", "sta", "50ms")))
		ap.Must("aid sta --to 700")
		air := w.Record(func(f *simtest.Frame) bool { return f.Vector.NDP == phyif.NoNDP })
		w.Run(time.Second)
		last, before := int(ap.Addr[5]), int(ap.Addr[4])
		names := map[string]int{"ap": (700 + 32*(last>>4^last&15)) % 512, "sta": (2*last+before>>7)%511 + 1}
		for _, f := range air.Frames {
			want := names[f.Sender]
			if f.Vector.Width == 1 || f.Kind() == frame.KindS1GBeacon || f.Kind() == frame.KindCFEnd {
				want = 0
			}
			if int(f.Vector.PartialAID) != want {
				t.Fatalf("%s: %v from %s has partial AID %d, want %d", channel, f.Kind(), f.Sender, f.Vector.PartialAID, want)
			}
		}
	}
}

// 802.11ah framework, R.4.4.1.1.F.
func TestTheChangeSequenceWakesADozerForAFullBeacon(t *testing.T) {
	w, ap, sta := joinS1G(t, subGHz("dtim_period = 11\nfull_beacon_interval = '10000TU'", "power_save = true")+secondStation)
	w.Run(12 * time.Second)
	beacons := w.Record(simtest.Kind(frame.KindS1GBeacon))
	// heardBesides counts the beacons that the dozer hears in a time, DTIMs aside.
	heardBesides := func(d time.Duration) int {
		heard, first := sta.Stats().Radio.RxFrames, len(beacons.Frames)
		w.Run(d)
		count := int(sta.Stats().Radio.RxFrames - heard)
		for _, f := range beacons.Frames[first:] {
			if tim, _ := s1gBeaconOf(t, f).Elements.S1GTIM(); tim.DTIMCount == 0 {
				count--
			}
		}
		return count
	}
	quiet := heardBesides(11 * time.Second)
	before := s1gBeaconOf(t, beacons.Frames[0]).ChangeSequence
	ap.Must("aid other --to 3000") // which widens the layout
	changed := heardBesides(12 * time.Second)
	if after := s1gBeaconOf(t, beacons.Frames[len(beacons.Frames)-1]).ChangeSequence; after != before+1 || quiet != 0 || changed != 1 {
		t.Errorf("the sequence went from %d to %d; the dozer heard %d and then %d other beacons", before, after, quiet, changed)
	}
}

// 802.11ah framework, R.4.4.1.1.C to J, octet by octet.
func TestAShortBeaconAsTheDraftPrintsIt(t *testing.T) {
	w := simtest.New(t, subGHz("channel = 12\nssid = 'test'\naccess_network = 'free'\ninternet = true", ""))
	w.Run(time.Second)
	air := w.Record(simtest.Kind(frame.KindS1GBeacon))
	w.Run(time.Second)
	checked := 0
	for i, f := range air.Frames[:len(air.Frames)-1] {
		next := s1gBeaconOf(t, air.Frames[i+1])
		if next.Interval == 0 {
			continue
		}
		const presence, eightMHz, freeInternet = 0b111, 4 << 3, 0x13
		tbtt := next.Timestamp - next.Timestamp%102400
		now := tbtt - 102400
		// The CRC-32 of "test" is 0xd87f7e0c.
		stamp := phyif.TSF(f.Frame[10]) | phyif.TSF(f.Frame[11])<<8 | phyif.TSF(f.Frame[12])<<16 | phyif.TSF(f.Frame[13])<<24
		want := []byte{next.ChangeSequence, byte(tbtt >> 8), byte(tbtt >> 16), byte(tbtt >> 24), 0x0c, 0x7e, 0x7f, 0xd8, freeInternet}
		if checked++; f.Frame[0] != 0b0001_11_00 || f.Frame[1] != presence|eightMHz || stamp-now > 1000 || string(f.Frame[14:23]) != string(want) {
			t.Errorf("the beacon at %d is %x, want %x from octet 14", now, f.Frame, want)
		}
	}
	if checked == 0 {
		t.Error("no full beacon came")
	}
}
