package mlme

import (
	"testing"
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

func (b *bench) hearBeacon(bssid phyif.Addr, timestamp phyif.TSF, signal phyif.DBm) {
	beacon := frame.DMGBeacon{BSSID: bssid, Timestamp: timestamp, Interval: 100, Elements: frame.Elements{}.Add(frame.ElementSSID, []byte("lab"))}
	b.sta.Receive(beacon.Append(nil), phyif.RxVector{Channel: b.sta.channel, Signal: signal}, false)
}

func TestScanVisitsEachChannelAndSortsBySignal(t *testing.T) {
	b := newBench(t, phyif.DMG)
	b.sta.bssid = phyif.Addr{}
	channels := b.sta.band.Channels[:2]
	var c confirms[ScanConfirm]
	NewScan(b.sta.Port).Request(ScanRequest{Channels: channels, Dwell: time.Second}, c.add)
	b.wait(0)
	b.hearBeacon(phyif.Addr{2, 1}, 0, -70)
	b.wait(time.Second)
	b.hearBeacon(phyif.Addr{2, 2}, 0, -50)
	found := expires(b, &c, time.Second).Found
	if len(found) != 2 || found[0].Rx.Channel != channels[1] || found[1].Rx.Channel != channels[0] || found[0].SSID != "lab" {
		t.Errorf("found %+v", found)
	}
	b.idle()
}

func TestAFloodOfBeaconsIsBounded(t *testing.T) {
	b := newBench(t, phyif.DMG)
	scan := NewScan(b.sta.Port)
	for i := range 3 * maxKnownBSSs {
		b.wait(1)
		b.hearBeacon(phyif.Addr{2, 9, byte(i >> 8), byte(i)}, 0, -60)
	}
	if known := scan.Since(0); len(known) != maxKnownBSSs || len(scan.Since(2*maxKnownBSSs+1)) != maxKnownBSSs {
		t.Errorf("%d BSSs are known, want the latest %d", len(known), maxKnownBSSs)
	}
}

func TestJoinNoticesARestartAndALoss(t *testing.T) {
	b := newBench(t, phyif.DMG)
	var jumps, losses confirms[bool]
	interval := phyif.TU(100).Duration()
	NewJoin(b.sta.Port, JoinIndications{Beacon: func(*BSS) {}, Jumped: func() { jumps.add(true) }, Lost: func() { losses.add(true) }}).
		Request(&BSS{BSSID: apAddr, Timestamp: 1 << 30, Advertisement: Advertisement{Interval: 100}})
	b.wait(interval)
	b.hearBeacon(apAddr, phyif.TSF(1<<30).Add(interval), -60)
	b.hearBeacon(apAddr, 0, -60)
	jumps.only(t)
	expires(b, &losses, lostAfter*interval)
}

func TestAssociation(t *testing.T) {
	for want, fates := range map[Result][]fate{Success: {arrives, arrives}, Timeout: {arrives, isLost}} {
		b := newBench(t, phyif.Legacy)
		var ap *Associate
		ap = NewAssociate(b.ap.Port, func(i *AssociateIndication) { ap.Response(i, AssociateResponse{AID: 7}, nil) })
		var c confirms[AssociateConfirm]
		NewAssociate(b.sta.Port, nil).Request(AssociateRequest{Timeout: time.Second}, c.add)
		b.carry(b.sta, fates[0])
		if body := b.carry(b.ap, fates[1]); string(body) != "\x01\x04\x00\x00\x07\xc0" {
			t.Errorf("response %x", body)
		}
		if want == Timeout {
			expires(b, &c, time.Second)
		}
		if got := c.only(t); got.Result != want || got.OK() && got.AID != 7 {
			t.Errorf("confirm %v with AID %d, want %s", got, got.AID, want)
		}
		b.idle()
	}
}

// Or a search that cannot use that BSS would scan again and again within one instant.
func TestAnEagerScanListensEvenIfItHasJustHeardItsBSS(t *testing.T) {
	b := newBench(t, phyif.DMG)
	b.sta.bssid = phyif.Addr{}
	var c confirms[ScanConfirm]
	NewScan(b.sta.Port).Request(ScanRequest{Channels: b.sta.band.Channels, Dwell: time.Second, SSIDs: []string{"lab"}, Eager: true}, c.add)
	b.hearBeacon(phyif.Addr{2, 1}, 0, -70)
	if found := expires(b, &c, time.Second).Found; len(found) != 1 {
		t.Errorf("found %+v", found)
	}
	b.idle()
}
