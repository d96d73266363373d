package chaos

import (
	"encoding/binary"
	"fmt"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/sim/simtest"
	"wland/phyif"
	"wland/sme"
)

const seqSpace = 1 << 12

func onEachBand(t *testing.T, test func(*testing.T, *phyif.Band)) {
	for _, id := range bands {
		t.Run(id.String(), func(t *testing.T) {
			t.Parallel()
			test(t, id.Band())
		})
	}
}

// network is the defaults of a protected network on a band's first channel.
func network(band *phyif.Band) string {
	channel, _ := band.Channel(0)
	return fmt.Sprintf("[defaults]\nband = %q\nchannel = %d\nssid = 'lab'\npassphrase = 'correct horse'\n", band.ID, channel.Number)
}

// countWraps counts how often the numbers of the chosen frames come round.
func countWraps(w *simtest.World, filters ...simtest.Filter) *int {
	wraps, last := new(int), frame.Seq(0)
	w.Record(append(filters, func(f *simtest.Frame) bool {
		h, _ := f.Header()
		seq := h.Seq
		if short, _, err := frame.ParseShortHeader(f.MPDU()); f.Kind() == frame.KindShortData && err == nil {
			seq = short.Seq
		}
		if last > seqSpace*3/4 && seq < seqSpace/4 {
			*wraps++
		}
		if seq.Sub(last) > 0 {
			last = seq
		}
		return false
	})...)
	return wraps
}

func noneLeft(t *testing.T, w *simtest.World) {
	t.Helper()
	for _, n := range w.Nodes() {
		if events := w.Node(n.Name).Events("left"); len(events) > 0 {
			t.Errorf("%s lost a link: %+v", n.Name, events[0])
		}
	}
}

// allDelivered checks flows that have stopped.
func allDelivered(t *testing.T, w *simtest.World) {
	t.Helper()
	w.CheckFlows()
	for _, f := range w.Flows() {
		if f.Delivered != f.Sent {
			t.Errorf("%s to %s: %d of %d arrived", f.From, f.To, f.Delivered, f.Sent)
		}
	}
}

// Every seventh Ack is lost, so that repeats meet the duplicate filters on both
// sides of the wrap.
func TestSequenceAndMSDUNumbersWrap(t *testing.T) {
	onEachBand(t, func(t *testing.T, band *phyif.Band) {
		for _, aggregation := range []bool{false, true} {
			w := simtest.New(t, simtest.Nodes+network(band)+fmt.Sprintln("aggregation =", aggregation)+
				simtest.Flow("sta", "ap", "5ms")+"size = 16\nstart = '4s'\nstop = '26s'\n")
			w.Join()
			kinds := simtest.Kind(frame.KindQoSData, frame.KindShortData, frame.KindVAMSDU)
			wraps, answers := countWraps(w, simtest.From("sta"), kinds), 0
			w.Drop(simtest.From("ap"), simtest.Kind(frame.KindAck, frame.KindVAMSDU, frame.KindInvalid), func(*simtest.Frame) bool {
				answers++
				return answers%7 == 0
			})
			if w.Run(27*time.Second - w.Now()); *wraps != 1 {
				t.Errorf("aggregation %v: %d wraps", aggregation, *wraps)
			}
			allDelivered(t, w)
		}
	})
}

func TestGroupSequenceNumbersWrap(t *testing.T) {
	onEachBand(t, func(t *testing.T, band *phyif.Band) {
		w := simtest.New(t, simtest.Nodes+network(band))
		w.Join()
		w.Run(time.Second)
		ap, sta := w.Node("ap"), w.Node("sta")
		for i := range seqSpace + 100 {
			sent := simtest.Ethernet(frame.Broadcast, ap.Addr, fmt.Sprint(i))
			ap.Send(sent)
			var got [][]byte
			w.Within(time.Second, func() bool { got = sta.Received(); return got != nil })
			if len(got) != 1 || string(got[0]) != string(sent) {
				t.Fatalf("broadcast %d arrived as %q", i, got)
			}
		}
	})
}

// Each setup takes a dialog token, and two of the station's management frames.
func TestTokensAndManagementNumbersWrap(t *testing.T) {
	onEachBand(t, func(t *testing.T, band *phyif.Band) {
		w := simtest.New(t, simtest.Nodes+network(band))
		w.Join()
		wraps := countWraps(w, simtest.From("sta"), simtest.Kind(frame.KindAction))
		repeat := func(times int, request sme.Request) {
			for i := range times {
				if _, err := w.Node("sta").Do(request); err != nil {
					t.Fatalf("%T number %d: %v", request, i, err)
				}
			}
		}
		if repeat(seqSpace/2+50, sme.ADDVARequest{TID: 3}); *wraps != 1 {
			t.Errorf("%d wraps", *wraps)
		}
		const tokens = 300
		if band.ID == phyif.S1G {
			repeat(tokens, sme.CompressionSetRequest{A3: w.Node("ap").Addr})
		} else if band.Directional && band.ID != phyif.MMWave {
			repeat(tokens, sme.BeamformRequest{Method: "refine"})
		}
		noneLeft(t, w)
	})
}

// beforeWrap is a node's key that has its TSF wrap after 6 to 7 seconds.
var beforeWrap = fmt.Sprintf("tsf_start = %q\n", tsfWrap-7*time.Second)

const (
	// Whatever is to be running at the wrap starts at settled.
	settled = 4 * time.Second
	// flowTimes makes a flow run from then until well after it.
	flowTimes = "size = 100\nstart = '4s'\nstop = '10s'\n"
)

func node(name, role string, x, y int, keys string) string {
	return fmt.Sprintf("[[node]]\nname = %q\nrole = %q\nposition = [%d, %d]\n%s\n", name, role, x, y, keys)
}

// lowTSF returns the low 32 bits of the timestamp of an AP's next beacon.
func lowTSF(w *simtest.World, ap string) uint32 {
	beacons := w.Record(simtest.From(ap), func(f *simtest.Frame) bool { return f.Kind().IsBeacon() })
	defer beacons.Stop()
	w.Until(time.Second, "a beacon", func() bool { return len(beacons.Frames) > 0 })
	f := beacons.Frames[0]
	offset := 10 // of the timestamp in an extension frame
	if f.Kind() == frame.KindBeacon {
		offset = 24
	}
	return binary.LittleEndian.Uint32(f.Frame[offset:])
}

// crossWrap runs past the end of the flows, and checks that they came through.
func crossWrap(t *testing.T, w *simtest.World, ap string) {
	t.Helper()
	before := lowTSF(w, ap)
	w.Run(13*time.Second - w.Now())
	if after := lowTSF(w, ap); after > before {
		t.Fatalf("the TSF went from %d to %d, and did not wrap", before, after)
	}
	allDelivered(t, w)
	noneLeft(t, w)
}

func TestQuietPeriodsCrossTheTSFWrap(t *testing.T) {
	onEachBand(t, func(t *testing.T, band *phyif.Band) {
		w := simtest.New(t, network(band)+node("asker", "ap", 0, 2, beforeWrap+"ssid = 'other'")+
			node("ap", "ap", 0, 0, beforeWrap+"neighbours = ['asker']")+node("sta", "sta", 2, 0, "")+
			simtest.Flow("sta", "ap", "5ms")+flowTimes)
		w.Run(settled)
		const count = 40
		call := w.Node("asker").Begin(sme.QABRequest{
			Peers: []phyif.Addr{w.Node("ap").Addr}, Count: count, Wait: true,
			Period: sme.Duration(phyif.TU(100).Duration()), Duration: sme.Duration(phyif.TU(20).Duration()),
		})
		crossWrap(t, w, "ap")
		result, ok := call.Reply.(*sme.QABResult)
		if !ok {
			t.Fatal(call.Err)
		}
		// Were any period kept at the wrong time, the flow would be heard in it.
		if f := result.Findings; f.Occupied || f.Listened.Std() < count*10*time.Millisecond {
			t.Errorf("found %v", f)
		}
	})
}

// A short beacon has only the low half of the TSF. One station sleeps through
// the wrap, and another hears no beacon at all.
func TestDozingCrossesTheTSFWrap(t *testing.T) {
	const sleepy = "power_save = true\nlisten_interval = '1s'\n"
	for band, keys := range map[phyif.BandID]struct{ ap, last string }{
		phyif.S1G:    {"full_beacon_interval = '800TU'\nraw_groups = 2\nraw_slots = 2", sleepy + "non_tim = true"},
		phyif.Legacy: {"", sleepy},
	} {
		text := network(band.Band()) + node("ap", "ap", 0, 0, beforeWrap+keys.ap)
		for i, keys := range []string{"power_save = true", sleepy, keys.last} {
			name := fmt.Sprint("sta", i)
			text += node(name, "sta", 2, i, keys) + simtest.Flow("ap", name, "700ms") + flowTimes + simtest.Flow(name, "ap", "1100ms") + flowTimes
		}
		w := simtest.New(t, text)
		w.Run(settled)
		before := w.Node("sta1").Stats().Power
		crossWrap(t, w, "ap")
		if awake := w.Node("sta1").Stats().Power.AwakeTime - before.AwakeTime; awake.Std() > 2*time.Second {
			t.Errorf("%v: the station was awake for %v", band, awake)
		}
	}
}

// An allocation's start has only the low half of the TSF.
func TestServicePeriodsCrossTheTSFWrap(t *testing.T) {
	for _, band := range []phyif.BandID{phyif.DMG, phyif.CDMG, phyif.QMG} {
		w := simtest.New(t, network(band.Band())+node("ap", "ap", 0, 0, beforeWrap)+node("sta", "sta", 2, 0, "")+
			node("other", "sta", 0, 2, "")+simtest.Flow("sta", "ap", "5ms")+flowTimes+simtest.Flow("other", "ap", "5ms")+flowTimes)
		w.Audit() // which fails the test if a frame leaves in another's period
		w.Run(settled)
		w.Node("sta").Must("sp request ap --period 50TU --duration 15TU")
		w.Node("ap").Must("sp block --duration 10TU")
		crossWrap(t, w, "ap")
		if schedule := w.Node("other").Must("sp list").(*sme.Schedule); len(schedule.Allocations) < 2 {
			t.Errorf("%v: the schedule has become %+v", band, schedule)
		}
		for _, f := range w.Flows() {
			if f.Delay.Max > 60 {
				t.Errorf("%v: a packet of %s waited for %g ms", band, f.From, f.Delay.Max)
			}
		}
	}
}
