package datapath

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

func (n *node) announce(dozing bool) {
	h := n.nullHeader(n.roster[0])
	if dozing {
		h.Flags |= frame.PowerManagement
	}
	n.bench.ap.inject(h.Append(nil))
}

// poll sends a PS-Poll, and returns the header of the one frame that answers it.
func (n *node) poll() frame.Header {
	ap := n.bench.ap
	ap.inject(frame.PSPoll{AID: n.roster[0].AID, BSSID: ap.addr, TA: n.addr}.Append(nil))
	frames := ap.take()
	if len(frames) != 1 {
		n.bench.t.Fatalf("%d frames answer a PS-Poll", len(frames))
	}
	n.inject(frames...)
	h, _, _ := frame.ParseHeader(frames[0])
	return h
}

func TestFramesWaitForPSPolls(t *testing.T) {
	b := newBench(t, phyif.Legacy)
	sta := b.secureStation()
	sta.announce(true)
	sent := [][]byte{ether(sta.addr, b.ap.addr, 0, 60), ether(sta.addr, b.ap.addr, 1, 60), ether(sta.addr, b.ap.addr, 2, 60)}
	b.ap.send(sent[0], Offload{})
	b.ap.send(sent[1], Offload{})
	b.ap.SendManagement(frame.Header{Kind: frame.KindAction, RA: sta.addr, TA: b.ap.addr}, frame.ActionDELVA.Append(nil), nil)
	b.run(time.Second)
	sta.expect()
	equal(t, "paged", slices.Equal(b.ap.Paged(1, 2007), []phyif.AID{1}) && b.ap.calls["paged"] == 1, true)

	for i, want := range []frame.Kind{frame.KindAction, frame.KindQoSData, frame.KindQoSData, frame.KindQoSNull} {
		h := sta.poll()
		equal(t, "kind", h.Kind, want)
		equal(t, "More Data", h.Flags.Has(frame.MoreData), i < 2)
	}
	sta.expect(sent[:2]...)
	equal(t, "management frames", len(sta.management), 1)
	equal(t, "paged at the end", len(b.ap.Paged(1, 2007)), 0)

	b.ap.send(sent[2], Offload{})
	b.run(time.Second)
	sta.announce(false)
	b.run(time.Millisecond)
	sta.expect(sent[2])
}

func TestGroupFramesFollowTheDTIM(t *testing.T) {
	b := newBench(t, phyif.Legacy)
	b.station().announce(true)
	for i := range 2 {
		b.ap.send(ether(frame.Broadcast, b.ap.addr, i, 60), Offload{})
	}
	announced := b.ap.AnnounceGroup(false)
	b.ap.BeaconSent()
	equal(t, "before the DTIM", !announced && len(b.ap.take()) == 0, true)
	announced = b.ap.AnnounceGroup(true)
	b.ap.BeaconSent()
	frames := b.ap.take()
	if !announced || len(frames) != 2 || frames[0][1]&byte(frame.MoreData) == 0 || frames[1][1]&byte(frame.MoreData) != 0 {
		t.Errorf("announced %v, then %x", announced, frames)
	}
}

func TestBuffersAreBoundedAndAge(t *testing.T) {
	b := newBench(t, phyif.Legacy)
	sta := b.station()
	b.ap.SetHabits(sta.addr, Habits{Listen: time.Minute})
	sta.announce(true)
	var result phyif.TxResult
	b.ap.SendNull(sta.addr, func(s phyif.TxStatus) { result = s.Result })
	for i := range 200 {
		b.ap.send(ether(sta.addr, b.ap.addr, i, 1024), Offload{})
	}
	equal(t, "held", b.ap.Stats().QueuedPackets, minStreamLimit/1024+1)
	b.run(time.Minute)
	late := ether(sta.addr, b.ap.addr, 0, 60)
	b.ap.send(late, Offload{})
	b.run(time.Minute - 1)
	equal(t, "aged a tick early", b.ap.Stats().Drops.Aged, 0)
	b.run(1)
	drops := b.ap.Stats().Drops
	equal(t, "aged or refused", drops.Aged+drops.QueueFull, 201)
	equal(t, "result", result, phyif.TxFailed)
	sta.poll()
	sta.expect(late)
}

func TestTIMEncoding(t *testing.T) {
	for _, c := range []struct {
		tim  frame.TIM
		want []byte
	}{
		{frame.TIM{Paged: []phyif.AID{2, 7}}, []byte{0, 0x84}},
		{frame.TIM{Group: true, Paged: []phyif.AID{2, 7, 22, 24}}, []byte{1, 0x84, 0, 0x40, 1}},
		{frame.TIM{Group: true, Paged: []phyif.AID{24}}, []byte{3, 0, 1}},
		{frame.TIM{}, []byte{0, 0}},
	} {
		body := c.tim.Append(nil)
		back, err := frame.ParseTIM(body)
		if !bytes.Equal(body[2:], c.want) || err != nil || !slices.Equal(back.Paged, c.tim.Paged) {
			t.Errorf("%+v became %x, and then %+v", c.tim, body, back)
		}
	}
}
