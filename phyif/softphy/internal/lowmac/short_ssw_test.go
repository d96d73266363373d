package lowmac_test

import (
	"slices"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/phyif"
	"wland/phyif/softphy"
)

// shortAP returns an AP whose first BHI has passed.
func shortAP(b *bench, offers bool) *station {
	ap := b.add(0, 0)
	beacon := frame.DMGBeacon{BSSID: ap.addr, Interval: 100, Parameters: frame.DMGCBAPOnly, Control: frame.IntervalControl{ABFTSlots: 1, FramesPerSlot: 4}}
	if offers {
		beacon.Sweep.RXSSLength = frame.UnassociatedShortSSW
	}
	ap.Submit(&phyif.SetBSS{BSSID: ap.addr})
	ap.Submit(&phyif.SetBeacon{Interval: 100, Frame: beacon.Append(nil)})
	b.until("a beacon", func() bool { return len(ap.tbtts) > 0 })
	b.run(ms)
	b.log = nil
	return ap
}

func (s *station) sweepShort(peer *station) {
	s.trained = nil
	s.Submit(&phyif.Train{Peer: peer.addr, Method: phyif.TrainSweep, Short: true, Timeout: 80 * ms})
}

func (b *bench) packets() (packets []frame.ShortSSW) {
	for _, s := range b.log {
		if p, err := frame.ParseShortSSW(s.Frame); err == nil {
			packets = append(packets, p)
		}
	}
	return packets
}

func TestUnassociatedShortSweep(t *testing.T) {
	b := newBench(t, phyif.DMG, softphy.AirConfig{})
	ap, x := shortAP(b, true), b.add(0, 3)
	x.sweepShort(ap)
	b.run(5 * ms)
	packets := b.packets()
	if len(packets) != 56 || len(b.log) != 58 {
		t.Fatalf("%d packets among %d PPDUs", len(packets), len(b.log))
	}
	// Sector 3 of array 3 has CDOWN 3, and sector 3 of array 1 has CDOWN 19.
	for i, p := range packets {
		// CDOWN counts the LBIFS between two arrays too.
		if want := 30 - i%28 - i%28/7; int(p.Countdown) != want {
			t.Fatalf("packet %d has CDOWN %d, want %d", i, p.Countdown, want)
		}
		if p.Source != packets[0].Source || p.Destination != packets[0].Destination || p.Responder != (i >= 28) ||
			p.Unassociated == p.Responder || p.Responder && p.Feedback != 3 || int(p.Chain) != i%28/7 {
			t.Fatalf("packet %d is %+v", i, p)
		}
	}
	if f, _ := frame.ParseSweepReply(b.log[56].mpdu()[16:]); !f.Short || f.Countdown != 19 || f.Select != 1<<6 {
		t.Errorf("the feedback is %+v", f)
	}
	if b.log[56].Sector != 3<<6|3 || b.log[57].Sector != 1<<6|3 {
		t.Errorf("SSW-Feedback and SSW-Ack go through sectors %d and %d", b.log[56].Sector, b.log[57].Sector)
	}
	short := x.trained[0]
	if f, _ := frame.ParseSweepReply(b.log[56].mpdu()[16:]); f.SNR != frame.ReportSNR(float64(short.SNR)) {
		t.Errorf("the feedback reports %g dB of %g", f.SNR.Decibels(), short.SNR)
	}
	if short.TxSector != 3<<6|3 || ap.trained[0].Peer != x.addr || ap.trained[0].TxSector != 1<<6|3 {
		t.Errorf("trained %+v and %+v", short, ap.trained)
	}
	long := x.train(ap, phyif.TrainSweep)
	if t.Logf("%v against %v", short.Airtime, long.Airtime); long.TxSector != short.TxSector || short.Airtime > long.Airtime*66/100 {
		t.Errorf("SSW frames give %+v", long)
	}
}

func TestAnAPThatDoesNotOfferIgnoresUnassociatedPackets(t *testing.T) {
	b := newBench(t, phyif.DMG, softphy.AirConfig{})
	ap, x := shortAP(b, false), b.add(0, 3)
	x.sweepShort(ap)
	b.run(90 * ms)
	if packets := b.packets(); x.trained[0].OK || packets[0].Source == packets[28].Source && packets[0].Destination == packets[28].Destination {
		t.Errorf("trained %+v, or two attempts had the same random AIDs", x.trained)
	}
}

// The stations cannot hear each other, and start in the same slot. Each hears the
// answer to the other, and must not take it for its own.
func TestTwoUnassociatedStationsAtOnce(t *testing.T) {
	b := newBench(t, phyif.DMG, softphy.AirConfig{})
	ap, x, y := shortAP(b, true), b.add(0, 3), b.add(-2, 0)
	_ = b.Block(x.name, y.name, true)
	b.run(time.Duration(5-b.clock.Now()%5000) + 20*us)
	x.sweepShort(ap)
	y.sweepShort(ap)
	b.run(70 * ms)
	if b.log[1].Sender == b.log[0].Sender {
		t.Fatal("the sweeps did not overlap")
	}
	if !x.trained[0].OK || !y.trained[0].OK || x.trained[0].TxSector != 3<<6|3 || y.trained[0].TxSector != 3 {
		t.Errorf("trained %+v and %+v", x.trained, y.trained)
	}
	for _, got := range ap.trained {
		if want := map[phyif.Addr]phyif.Sector{x.addr: 1<<6 | 3, y.addr: 2<<6 | 3}[got.Peer]; got.TxSector != want {
			t.Errorf("the AP trained %+v", got)
		}
	}
}

// The AP never hears y, which sweeps at the same moment as x and hears its answer.
func TestAnInitiatorIgnoresASweepWithOtherAIDs(t *testing.T) {
	b := newBench(t, phyif.DMG, softphy.AirConfig{})
	ap, x, y := shortAP(b, true), b.add(0, 3), b.add(0, -12)
	_ = b.Block(x.name, y.name, true)
	b.tamper = func(s sent, _ string) softphy.Verdict { return softphy.Verdict{Drop: s.Sender == y.name} }
	b.run(time.Duration(5-b.clock.Now()%5000) + 20*us)
	x.sweepShort(ap)
	y.sweepShort(ap)
	b.run(5 * ms)
	if b.log[1].Sender == b.log[0].Sender {
		t.Fatal("the sweeps did not overlap")
	}
	if feedback := b.sent(frame.KindSSWFeedback); len(feedback) != 1 || feedback[0].Sender != x.name {
		t.Errorf("%d SSW-Feedback frames, want that of x alone", len(feedback))
	}
}

func TestUnassociatedPacketsAreAnsweredOnlyInACBAP(t *testing.T) {
	b := newBench(t, phyif.DMG, softphy.AirConfig{})
	ap, x := shortAP(b, true), b.add(0, 3)
	ap.Submit(&phyif.SetSchedule{Default: phyif.Respond})
	x.sweepShort(ap)
	b.run(5 * ms)
	if packets := b.packets(); len(packets) == 0 || slices.ContainsFunc(packets, func(p frame.ShortSSW) bool { return p.Responder }) {
		t.Errorf("the packets are %+v", packets)
	}
}

func TestAssociatedShortSweepsUseAIDs(t *testing.T) {
	b := newBench(t, phyif.DMG, softphy.AirConfig{})
	ap, x, other := shortAP(b, false), b.add(0, 3), b.add(3, 0)
	for aid, s := range []*station{other, x} {
		s.Submit(&phyif.SetBSS{BSSID: ap.addr, AID: phyif.AID(6 + aid)})
		s.Submit(&phyif.SetPeer{Addr: ap.addr})
		ap.Submit(&phyif.SetPeer{Addr: s.addr, AID: phyif.AID(6 + aid)})
	}
	for _, c := range []struct {
		from, to *station
		aids     [2]uint8
	}{{x, ap, [2]uint8{7, 0}}, {ap, x, [2]uint8{0, 7}}} {
		b.log = nil
		c.from.sweepShort(c.to)
		b.run(5 * ms)
		p := b.packets()
		if len(p) != 56 || !c.from.trained[0].OK || p[0].Unassociated || p[0].BSSID != frame.ShortBSSID(ap.addr) ||
			[2]uint8{p[0].Source, p[0].Destination} != c.aids || [2]uint8{p[28].Destination, p[28].Source} != c.aids {
			t.Errorf("station %s sent %+v", c.from.name, p)
		}
	}
}
