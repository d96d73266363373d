package sme_test

import (
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/sim/simtest"
	"wland/sme"
)

// The tests here are faults that the chaos run found.

func TestAGoodbyeThatOutlastsAResetLeavesTheNextLinkAlone(t *testing.T) {
	w := simtest.New(t, simtest.Pair)
	sta := w.Node("sta")
	w.Join()
	sta.Begin(sme.ResetRequest{})
	sta.Plug() // a fresh radio, while the old one holds the goodbye
	w.Run(time.Millisecond)
	w.Join()
}

func TestAScanAtAnotherWidthCostsNoFrame(t *testing.T) {
	w := simtest.New(t, simtest.Pair+"band = 'cdmg'\nchannel = 5\nmcs = 16\n"+simtest.Flow("sta", "ap", "20ms"))
	w.Join()
	w.Node("sta").Must("scan")
	if stats := w.Node("sta").Stats(); stats.Radio.Malformed+stats.Drops.Failed > 0 {
		t.Errorf("the radio refused %d frames, and %d failed", stats.Radio.Malformed, stats.Drops.Failed)
	}
}

func TestAnMMWaveStationThatAssociatesAnewGetsItsDRCP(t *testing.T) {
	w := simtest.New(t, mmwave("", "[3, 0]", "[-3, 0]"))
	w.Join()
	w.Lab("start sta2")
	w.Run(time.Millisecond)
	w.Join()
	if w.Run(time.Second); !w.Node("sta2").Reaches("ap", time.Second) {
		t.Error("the station cannot send")
	}
}

func TestADozingStationLearnsThatItsAPHasRestarted(t *testing.T) {
	w := simtest.New(t, simtest.Pair+"band = 'legacy'\nchannel = 36\n")
	sta, ap := w.Node("sta"), w.Node("ap")
	sta.Reconfigure(func(c *sme.Config) { c.PowerSave = true })
	w.Run(5 * time.Second)
	w.Join()
	w.Lab("start ap")
	w.Run(time.Millisecond)
	w.Until(3*time.Second, "the station to rejoin", joinedTo(sta, ap))
}

func TestARepeatedAssociationRequestDoesNotSplitTheLinksState(t *testing.T) {
	w := simtest.New(t, simtest.Pair+simtest.Flow("ap", "sta", "5ms"))
	requests := w.Record(simtest.Kind(frame.KindAssocRequest))
	w.Run(3 * time.Second)
	w.Until(time.Second, "the AP to take the repeat", func() bool {
		w.Node("sta").Inject(requests.Frames[0].MPDU())
		w.Run(7 * time.Millisecond)
		return len(w.Node("ap").Events("left")) > 0
	})
	if w.Run(time.Second); !w.Node("ap").Reaches("sta", 100*time.Millisecond) {
		t.Error("the link carries nothing")
	}
}

func TestAnSPAtAnotherWidthCostsNoFrame(t *testing.T) {
	w := simtest.New(t, simtest.Pair+"band = 'cdmg'\nchannel = 7\nmcs = 16\n"+simtest.Flow("sta", "ap", "20ms"))
	w.Join()
	w.Node("sta").Must("sp request ap --duration 30TU --channel 2")
	w.Run(2 * time.Second)
	if stats := w.Node("sta").Stats(); stats.Radio.Malformed+stats.Drops.Failed > 0 {
		t.Errorf("the radio refused %d frames, and %d failed", stats.Radio.Malformed, stats.Drops.Failed)
	}
}

func TestTheFirstQMGBeaconAfterAMoveNamesTheNewChannel(t *testing.T) {
	w := simtest.New(t, neighbourhood("band = 'qmg'", 2))
	w.Join()
	w.Run(300 * time.Millisecond)
	w.Node("ap1").Must("dct request ap2")
	if n := w.Node("sta2").Stats().Management.Malformed; n > 0 {
		t.Errorf("the station dropped %d beacons", n)
	}
}

func TestBroadcastsForDozersDoNotPileUpInTheRadio(t *testing.T) {
	w := simtest.New(t, "halow")
	ap := w.Node("ap")
	w.Join()
	w.Run(time.Second)
	for range 1000 { // twice what the air can take
		ap.Send(simtest.Ethernet(frame.Broadcast, ap.Addr, string(make([]byte, 1400))))
		w.Run(8 * time.Millisecond)
	}
	w.Run(4 * time.Second)
	if late := w.Record(simtest.To(frame.Broadcast), simtest.Kind(frame.KindData)); w.Within(time.Second, func() bool { return len(late.Frames) > 0 }) {
		t.Error("broadcasts still leave, long after the last was sent")
	}
}

func TestAForgedAIDIsCorrected(t *testing.T) {
	w := simtest.New(t, simtest.Nodes+"[defaults]\nband = 's1g'\nchannel = 2\nssid = 'lab'\npassphrase = 'correct horse'\n")
	ap, sta := w.Node("ap"), w.Node("sta")
	w.Join()
	h := frame.Header{Kind: frame.KindAction, RA: sta.Addr, TA: ap.Addr, A3: ap.Addr, Seq: 2000}
	forged := append(append(frame.ActionAIDSwitchResponse.Append(h.Append(nil)), 0), frame.Elements{}.AddAIDResponse(70)...)
	w.Until(time.Second, "the station to take the AID", func() bool {
		ap.Inject(forged)
		w.Run(7 * time.Millisecond)
		return len(sta.Events("aid")) > 0
	})
	if w.Run(time.Second); !sta.Reaches("ap", time.Second) || !ap.Reaches("sta", time.Second) {
		t.Error("the link carries nothing")
	}
}

func TestAStaleAssociationResponseLeavesNoStaleAID(t *testing.T) {
	w := simtest.New(t, simtest.Nodes+"[defaults]\nband = 'legacy'\nchannel = 36\nssid = 'lab'\npassphrase = 'correct horse'\n")
	ap, sta := w.Node("ap"), w.Node("sta")
	responses := w.Record(simtest.Kind(frame.KindAssocResponse))
	w.Join()
	ap.Begin(sme.TakeoverRequest{Indications: []sme.Indication{sme.IndicationAssociate}}) // the answer now takes a while
	sta.Must("reset")
	w.Until(time.Second, "a second request", func() bool { return len(ap.Events("indication")) > 0 })
	w.Run(10 * time.Millisecond)
	ap.Inject(responses.Frames[0].MPDU())
	w.Join()
	if own, given := sta.Peer("ap").AID, ap.Peer("sta").AID; own != given {
		t.Errorf("the station has AID %d, and the AP gave it %d", own, given)
	}
}

func TestQABWaitsForTheFirstBeacon(t *testing.T) {
	w := simtest.New(t, neighbourhood("tsf_start = '1h'", 2))
	wantError(t, w.Node("ap1"), "qab request ap2 --wait", "yet to send a beacon")
}

func TestADMGStationIsNeitherPolledNorCalledInTheSmallBand(t *testing.T) {
	w := simtest.New(t, neighbourhood("band = 'cdmg'", 1, "channel = 5")+dmgStation(1))
	old := w.Node("old1")
	old.Reconfigure(func(c *sme.Config) { c.Heartbeat = true })
	w.Join()
	w.Node("ap1").Must("sp poll --duration 10TU")
	astray := w.Record(simtest.To(old.Addr), onChannel(5))
	if w.Run(500 * time.Millisecond); len(astray.Frames) > 0 {
		t.Errorf("%d frames went to it there, the first a %v", len(astray.Frames), astray.Frames[0].Kind())
	}
}

func TestTheEndOfADirectLinkIsToldUntilItArrives(t *testing.T) {
	w := simtest.New(t, simtest.Pair+"[[node]]\nname = 'other'\nrole = 'sta'\nposition = [0, 2]\n")
	sta := w.Node("sta")
	w.Join()
	sta.Must("sp request other --duration 10TU")
	lost := w.Drop(simtest.From("ap"), simtest.To(sta.Addr), simtest.Kind(frame.KindAction))
	w.Node("other").Must("reset")
	w.Run(time.Second)
	lost.Stop()
	w.Join()
	if w.Run(2 * time.Second); !sta.Reaches("other", time.Second) {
		t.Error("frames still take the link that the other end has forgotten")
	}
}

func TestADozingStationWhoseSlotIsAlwaysBusyGetsItsFrames(t *testing.T) {
	w, ap, sta := joinS1G(t, subGHz("raw_groups = 2", "power_save = true"))
	w.Run(2 * time.Second)
	polls := w.Record(simtest.From(sta.Name), simtest.Kind(frame.KindPSPoll))
	if !ap.Reaches(sta.Name, 2*time.Second) {
		t.Fatal("the link carries nothing")
	}
	// A long frame starts just before each slot, as a neighbour's beacon may.
	noise := frame.Header{Kind: frame.KindActionNoAck, RA: wiredHost, TA: otherHost}
	next := time.Duration(polls.Frames[0].Start) + 8*beaconInterval - 1500*time.Microsecond
	w.Run(next - 20*time.Millisecond - w.Now())
	ap.Send(simtest.Ethernet(sta.Addr, ap.Addr, "held"))
	for range 60 {
		w.Run(next - w.Now())
		ap.Inject(append(noise.Append(nil), make([]byte, 1000)...))
		next += beaconInterval
	}
	if len(sta.Received()) != 1 {
		t.Error("the frame was never fetched")
	}
}

func TestStationsOnAnotherChannelAreNotPolled(t *testing.T) {
	w := simtest.New(t, simtest.Pair+"[[node]]\nname = 'other'\nrole = 'sta'\nposition = [0, 2]\n"+simtest.Flow("ap", "sta", "1ms"))
	ap := w.Node("ap")
	w.Join()
	ap.Must("sp poll --duration 50TU")
	w.Node("sta").Must("sp request other --duration 60TU --channel 3")
	w.Run(300 * time.Millisecond)
	polls, answers := w.Record(simtest.Kind(frame.KindPoll)), w.Record(simtest.Kind(frame.KindSPR))
	failed := ap.Peer("sta").Failed
	w.Run(time.Second)
	if unanswered := len(polls.Frames) - len(answers.Frames); unanswered > 2 { // the run may end within a round
		t.Errorf("%d of %d polls went unanswered", unanswered, len(polls.Frames))
	}
	if failed = ap.Peer("sta").Failed - failed; failed > 0 {
		t.Errorf("the AP gave up %d frames", failed)
	}
}
