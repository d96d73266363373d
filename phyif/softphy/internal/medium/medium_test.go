package medium

import (
	"bytes"
	"math"
	"slices"
	"testing"
	"time"

	"wland/internal/timer"
	"wland/phyif"
)

// ear is a radio that keeps what it receives.
type ear struct {
	*Radio
	got []Reception
}

func (e *ear) CarrierChanged() {}
func (e *ear) Sent()           {}
func (e *ear) Received(rx *Reception) {
	e.got = append(e.got, *rx)
	e.got[len(e.got)-1].PSDU = bytes.Clone(rx.PSDU)
}

type rig struct {
	*Medium
	clock timer.Queue
	band  *phyif.Band
}

func newRig(band phyif.BandID, cfg Config) *rig {
	r := &rig{band: band.Band()}
	r.Medium = New(&r.clock, cfg)
	return r
}

func (r *rig) add(name string, x, y float64, number phyif.ChannelNumber) *ear {
	e := &ear{}
	e.Radio = r.NewRadio(name, Point{x, y}, 0, e)
	e.Fit(r.band, e.antenna)
	channel, _ := r.band.Channel(number)
	e.Tune(channel)
	return e
}

func (r *rig) send(from *ear, power phyif.DBm, mcs phyif.MCS, length int, parts ...phyif.Segment) time.Duration {
	v := phyif.TxVector{MCS: mcs, Width: from.channel.Width}
	p := PPDU{Band: r.band, Channel: from.channel, Vector: v, Power: power, Airtime: r.band.Airtime(v, length), PSDU: make([]byte, length), Parts: parts}
	from.Send(&p)
	return p.Airtime
}

func (r *rig) run(d time.Duration) { r.clock.Advance(r.clock.Now().Add(d)) }

// pathLoss measures what two radios lose between them.
func (r *rig) pathLoss(a, b *ear) float64 {
	b.got = nil
	r.run(r.send(a, 150, 0, 20))
	if len(b.got) == 0 {
		return math.Inf(1)
	}
	return float64(150 - b.got[0].Signal())
}

func TestPathLossFollowsThePublishedModels(t *testing.T) {
	friis := func(metres, ghz float64) float64 { return 32.45 + 20*math.Log10(metres*ghz) }
	for _, c := range []struct {
		band         phyif.BandID
		metres, want float64
	}{
		{phyif.DMG, 1, 68.1}, {phyif.DMG, 1000, friis(1000, 60.48) + 14.8}, {phyif.QMG, 1000, friis(1000, 42.93)},
		{phyif.S1G, 1000, 8 + 37.6*3}, {phyif.Legacy, 5, friis(5, 2.412)}, {phyif.Legacy, 100, friis(10, 2.412) + 35},
	} {
		r := newRig(c.band, Config{})
		if got := r.pathLoss(r.add("a", 0, 0, 0), r.add("b", c.metres, 0, 0)); math.Abs(got-c.want) > 0.15 {
			t.Errorf("%v at %g m loses %.2f dB, want %.2f", c.band, c.metres, got, c.want)
		}
	}
}

func TestWallsBodiesAndBlocks(t *testing.T) {
	r := newRig(phyif.DMG, Config{Walls: []Wall{{From: Point{-1, 2}, To: Point{4, 2}, Loss: 10}}})
	a, b, behind := r.add("a", 0, 0, 0), r.add("b", 3, 0, 0), r.add("c", 0, 3, 0)
	expect := func(what string, to *ear, want float64) {
		t.Helper()
		if got := r.pathLoss(a, to); math.Abs(got-want) > 0.2 {
			t.Errorf("%s: %.1f dB, want %.1f", what, got, want)
		}
	}
	direct, reflected := 68.1+20*math.Log10(3), 68.1+20*math.Log10(5)+10
	expect("in the open", b, direct-0.15)
	expect("through the wall", behind, direct+35)
	r.Block("b", "a", true)
	expect("by the wall", b, reflected)
	r.PlaceBody("person", Point{0.75, 1})
	expect("by the wall, through a person", b, reflected+25)
	r.Block("a", "b", false)
	b.Move(Point{0, -6})
	expect("after a move", b, direct+5.8)
}

func (e *ear) lost(sent int) float64 {
	for _, rx := range e.got {
		if rx.Intact {
			sent--
		}
	}
	e.got = nil
	return float64(sent)
}

func TestEveryRateMeetsItsSensitivityAndFailsWellBelowIt(t *testing.T) {
	for _, id := range []phyif.BandID{phyif.DMG, phyif.MMWave, phyif.QMG, phyif.S1G, phyif.Legacy} {
		r := newRig(id, Config{})
		a, b := r.add("a", 0, 0, 0), r.add("b", 1, 0, 0)
		loss := phyif.DBm(r.pathLoss(a, b))
		for _, rate := range r.band.Rates(a.channel.Width) {
			lost := func(margin phyif.DBm) float64 {
				b.got = nil
				for range 100 {
					r.run(r.send(a, rate.Sensitivity+loss+margin, rate.MCS, 1000))
				}
				return b.lost(100)
			}
			if at, below := lost(0), lost(-12); at > 20 || below < 100 {
				t.Errorf("%v MCS %d loses %g%% at its sensitivity, and %g%% 12 dB below", id, rate.MCS, at, below)
			}
		}
	}
}

func damagedParts(rx Reception, parts []phyif.Segment) (damaged []int) {
	for i, part := range parts {
		if slices.Max(rx.PSDU[:part.Length]) != 0 {
			damaged = append(damaged, i)
		}
		rx.PSDU = rx.PSDU[part.Length:]
	}
	return damaged
}

func TestLossHitsEachSubframeAlone(t *testing.T) {
	r := newRig(phyif.DMG, Config{Loss: 0.2})
	a, b := r.add("a", 0, 0, 0), r.add("b", 1, 0, 0)
	parts := slices.Repeat([]phyif.Segment{{MCS: 12, Length: 100}}, 5)
	var hits [5]float64
	for i := range 2000 {
		r.run(r.send(a, 40, 12, 504, parts...))
		for _, part := range damagedParts(b.got[i], parts) {
			hits[part] += 1.0 / 2000
		}
		if slices.Max(a.ppdu.PSDU) != 0 {
			t.Fatal("the sender's octets stayed damaged")
		}
	}
	if hits[0] != 0 || slices.Min(hits[1:]) < 0.17 || slices.Max(hits[1:]) > 0.23 {
		t.Errorf("the header and subframes were damaged with chances %.3f", hits)
	}
}

func TestInterferenceDamagesOnlyWhatItOverlaps(t *testing.T) {
	r := newRig(phyif.DMG, Config{})
	a, b, c := r.add("a", 0, 0, 0), r.add("b", 1, 0, 0), r.add("c", 2, 0, 0)
	parts := slices.Repeat([]phyif.Segment{{MCS: 12, Length: 20000}}, 5)
	airtime := r.send(a, 30, 12, 100_004, parts...)
	r.run(airtime / 2)
	r.send(c, 30, 12, 100)
	r.run(airtime)
	if got := damagedParts(b.got[0], parts); len(b.got) != 1 || !slices.Equal(got, []int{2}) {
		t.Errorf("%d receptions, with parts %v damaged", len(b.got), got)
	}
	if len(c.got) != 0 {
		t.Error("a radio received while it sent")
	}
}

func TestCapture(t *testing.T) {
	for _, c := range []struct {
		delay    time.Duration
		stronger phyif.DBm
		length   int // of the frame received
	}{{synchronisation, 3, 30}, {synchronisation + 1, 3, 20}, {5 * time.Microsecond, 9.9, 20}, {5 * time.Microsecond, 10.1, 30}} {
		r := newRig(phyif.DMG, Config{})
		first, b, second := r.add("a", 0, 0, 0), r.add("b", 1, 0, 0), r.add("c", 2, 0, 0)
		r.send(first, 20, 0, 20)
		r.run(c.delay)
		r.send(second, 20+c.stronger, 0, 30)
		r.run(time.Millisecond)
		if len(b.got) != 1 || len(b.got[0].PSDU) != c.length {
			t.Errorf("%+v: received %d frames, or the wrong one", c, len(b.got))
		}
	}
}

// Channel 5 is the lower half of channel 2, and channel 7 lies beside it.
func TestPartlyOverlappingChannels(t *testing.T) {
	r := newRig(phyif.CDMG, Config{})
	wide, half, beside := r.add("a", 0, 0, 2), r.add("b", 1, 0, 5), r.add("c", 1, 0, 7)
	for power, want := range map[phyif.DBm]bool{19.9: false, 20.3: true} { // -51 dBm is in the half at 20.1
		airtime := r.send(wide, power, 1, 1000)
		if busy, _ := half.Carrier(); busy != want {
			t.Errorf("at %g dBm the half channel is busy: %v", power, busy)
		}
		r.run(airtime)
	}
	if peak := half.TakePeak(); len(half.got) != 0 || math.Abs(float64(peak+50.8)) > 0.1 || beside.TakePeak() > -73 {
		t.Errorf("the half channel decoded %d frames, and saw %.1f dBm", len(half.got), peak)
	}
}

// The levels are those of the 802.11aj CDMG proposal, 25.4.4.2.2, 25.5.4.2.2 and
// 25.6.4.2.2, less the 3 dB by which its Table 25-3 is more demanding.
func TestCarrierIsBusyAtTheLevelsOfCDMG(t *testing.T) {
	r := newRig(phyif.CDMG, Config{})
	a, b := r.add("a", 0, 0, 5), r.add("b", 1, 0, 5)
	loss := phyif.DBm(r.pathLoss(a, b))
	for mcs, level := range map[phyif.MCS]phyif.DBm{0: -81, 1: -71, 17: -71, 29: -71} {
		airtime := r.send(a, level+loss, mcs, 1000)
		if busy, _ := b.Carrier(); !busy {
			t.Errorf("CMCS %d at %g dBm leaves the carrier idle", mcs, level)
		}
		r.run(airtime)
	}
}

func TestRadiosThatAreOffCostNothing(t *testing.T) {
	r := newRig(phyif.S1G, Config{})
	a, b := r.add("a", 0, 0, 0), r.add("b", 1, 0, 0)
	for range 1000 {
		r.add("sleeper", 1, 1, 0).Tune(phyif.Channel{})
	}
	r.send(a, 0, 0, 20)
	if len(r.awake) != 2 || !slices.Equal(a.ppdu.audience, []*Radio{b.Radio}) {
		t.Errorf("%d radios are awake, and %d hear the frame", len(r.awake), len(a.ppdu.audience))
	}
}
