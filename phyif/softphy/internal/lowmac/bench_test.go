package lowmac_test

import (
	"bytes"
	"slices"
	"strconv"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/timer"
	"wland/phyif"
	"wland/phyif/softphy"
)

const us, ms = time.Microsecond, time.Millisecond

// bench is a medium whose lower MACs the test commands directly.
type bench struct {
	testing.TB
	*softphy.Air
	clock timer.Queue
	band  *phyif.Band
	count int
	// log has every transmission, unless unlogged is set.
	log      []sent
	unlogged bool
	// tamper, if set, is asked about each reception.
	tamper func(s sent, receiver string) softphy.Verdict
}

// sent is a transmission.
type sent struct{ softphy.Transmission }

func (s sent) mpdu() []byte     { return s.Frame[:len(s.Frame)-frame.FCSLen] }
func (s sent) kind() frame.Kind { return frame.KindOf(s.Frame) }

func (s sent) duration() time.Duration {
	d, _, _ := frame.ParseExtension(s.Frame) // every frame has it in the same place
	return d
}

func (s sent) aggregate() (v frame.VAMSDU) {
	_, _ = v.Parse(s.mpdu())
	return v
}

func newBench(t testing.TB, band phyif.BandID, cfg softphy.AirConfig) *bench {
	b := &bench{TB: t, band: band.Band()}
	cfg.Capture = func(tx *softphy.Transmission) {
		if !b.unlogged {
			b.log = append(b.log, sent{*tx})
			b.log[len(b.log)-1].Frame = bytes.Clone(tx.Frame)
		}
	}
	cfg.Tamper = func(tx *softphy.Transmission, receiver string) (v softphy.Verdict) {
		if b.tamper != nil {
			v = b.tamper(sent{*tx}, receiver)
		}
		return v
	}
	b.Air = softphy.NewAir(&b.clock, cfg)
	return b
}

func (b *bench) run(d time.Duration) { b.clock.Advance(b.clock.Now().Add(d)) }

// until runs until a condition holds.
func (b *bench) until(what string, condition func() bool) {
	b.Helper()
	for deadline := b.clock.Now().Add(30 * time.Second); !condition(); b.clock.Advance(b.clock.Next()) {
		if b.clock.Next() > deadline {
			b.Fatalf("gave up waiting for %s", what)
		}
	}
}

// drop hides the next n frames of a kind from a station.
func (b *bench) drop(kind frame.Kind, from *station, n int) {
	b.tamper = func(s sent, receiver string) softphy.Verdict {
		if s.kind() != kind || receiver != from.name {
			return softphy.Verdict{}
		}
		n--
		return softphy.Verdict{Drop: n >= 0}
	}
}

// sent returns the logged frames of the given kinds.
func (b *bench) sent(kinds ...frame.Kind) []sent {
	return slices.DeleteFunc(slices.Clone(b.log), func(s sent) bool { return !slices.Contains(kinds, s.kind()) })
}

// expect checks the kinds of all the logged frames.
func (b *bench) expect(want ...frame.Kind) {
	b.Helper()
	var got []frame.Kind
	for _, s := range b.log {
		got = append(got, s.kind())
	}
	if !slices.Equal(got, want) {
		b.Fatalf("the air had %v, want %v", got, want)
	}
}

// gap checks the time between logged frame i and the one before.
func (b *bench) gap(i int, want time.Duration) {
	b.Helper()
	if got := b.log[i].Start.Sub(b.log[i-1].End); got != want {
		b.Errorf("frame %d, %v, came %v after the one before, want %v", i, b.log[i].kind(), got, want)
	}
}

// station is a lower MAC, and all that it has reported.
type station struct {
	*softphy.Node
	bench *bench
	name  string
	addr  phyif.Addr
	seq   frame.Seq

	backlog  int
	received []phyif.Received
	statuses []phyif.TxStatus
	trained  []phyif.Trained
	measured []phyif.Measured
	tbtts    []phyif.TSF
	totals   phyif.Counters
	// handle, if set, takes every event instead.
	handle func(phyif.Event)
}

func (b *bench) add(x, y float64) *station {
	return b.place(softphy.Placement{Position: softphy.Point{X: x, Y: y}})
}

func (b *bench) place(p softphy.Placement) *station {
	b.count++
	s := &station{bench: b, name: strconv.Itoa(b.count), addr: phyif.Addr{2, 0, 0, 0, byte(b.count >> 8), byte(b.count)}}
	s.Node = b.Attach(s.name, p, s)
	s.Submit(&phyif.Reset{Addr: s.addr, Band: b.band.ID})
	s.Submit(&phyif.Tune{Channel: b.band.Channels[0]})
	return s
}

func (s *station) Backlog() int { return s.backlog }

func (s *station) Deliver(event phyif.Event) {
	if s.handle != nil {
		s.handle(event)
		return
	}
	switch e := event.(type) {
	case *phyif.Received:
		s.received = append(s.received, phyif.Received{Vector: e.Vector, Damaged: e.Damaged, Frame: bytes.Clone(e.Frame)})
	case *phyif.TxStatus:
		s.statuses = append(s.statuses, *e)
	case *phyif.Trained:
		s.trained = append(s.trained, *e)
	case *phyif.Measured:
		s.measured = append(s.measured, *e)
	case *phyif.BeaconSent:
		s.tbtts = append(s.tbtts, e.TBTT)
	case *phyif.Counters:
		s.totals = *e
	}
}

func (s *station) counters() phyif.Counters {
	s.Submit(&phyif.ReadCounters{})
	s.bench.run(0)
	return s.totals
}

func (s *station) header(kind frame.Kind, to phyif.Addr) frame.Header {
	s.seq = s.seq.Add(1)
	return frame.Header{Kind: kind, RA: to, TA: s.addr, Seq: s.seq}
}

// data returns a best-effort QoS Data frame with a body of the given length.
func (s *station) data(to phyif.Addr, mcs phyif.MCS, length int) *phyif.Transmit {
	h := s.header(frame.KindQoSData, to)
	return &phyif.Transmit{
		ID: phyif.TxID(s.seq), Receiver: to, Category: phyif.BestEffort, Vector: phyif.TxVector{MCS: mcs}, Fallback: mcs,
		Frame: append(h.Append(nil), make([]byte, length)...),
	}
}

// aggregate returns a VA-MSDU at MCS 12 that may fall back to MCS 10.
func (s *station) aggregate(to *station, subframes, length int) *phyif.Transmit {
	t := s.data(to.addr, 12, 0)
	v := frame.VAMSDU{Header: s.header(frame.KindVAMSDU, to.addr)}
	v.Header.QoS.Policy, s.seq = frame.AggregationAck, s.seq.Add(subframes)
	for i := range subframes {
		v.Subheaders[i] = frame.Subheader{MCS: 12, SFCS: true, Length: length, Offset: uint8(i)}
	}
	t.Frame, t.Fallback = v.Append(nil), 10
	for i := range subframes {
		t.Frame = frame.AppendSFCS(append(t.Frame, bytes.Repeat([]byte{byte(i)}, length)...), len(t.Frame))
	}
	return t
}

// saturate keeps copies of a frame queued, and returns the count of those done.
func (s *station) saturate(t *phyif.Transmit, depth int) *int {
	done := new(int)
	s.handle = func(e phyif.Event) {
		if status, ok := e.(*phyif.TxStatus); ok {
			if s.Submit(t); status.Result == phyif.TxDone {
				*done++
			}
		}
	}
	for range depth {
		s.Submit(t)
	}
	return done
}

func (s *station) awaitStatuses(n int) {
	s.bench.Helper()
	s.bench.until("TxStatus", func() bool { return len(s.statuses) >= n })
}

// train has a station train with a peer, and returns the outcome.
func (s *station) train(peer *station, method phyif.Training) phyif.Trained {
	s.bench.Helper()
	s.trained = nil
	s.Submit(&phyif.Train{Peer: peer.addr, Method: method, Timeout: time.Second})
	requested := func(t phyif.Trained) bool { return t.Requested }
	s.bench.until("training", func() bool { return slices.ContainsFunc(s.trained, requested) })
	return s.trained[slices.IndexFunc(s.trained, requested)]
}

// link makes two stations trained peers, with an agreement on TID 0, and clears
// the log.
func (b *bench) link(x, y *station, twoWay bool) {
	b.Helper()
	x.Submit(&phyif.SetAggregation{Peer: y.addr, Active: true, TwoWay: twoWay, Buffers: 1024})
	y.Submit(&phyif.SetAggregation{Peer: x.addr, Active: true, TwoWay: twoWay, Buffers: 1024})
	if b.band.Directional && !x.train(y, phyif.TrainSweep).OK {
		b.Fatal("training failed")
	}
	b.run(5 * ms)
	b.log = nil
}

// pair returns two linked stations, 2 m apart.
func pair(t testing.TB, band phyif.BandID) (b *bench, x, y *station) {
	b = newBench(t, band, softphy.AirConfig{})
	x, y = b.add(0, 0), b.add(2, 0)
	b.link(x, y, false)
	return b, x, y
}

// now returns a station's TSF, from a measurement of one microsecond.
func (s *station) now() phyif.TSF {
	s.Submit(&phyif.SetSchedule{Windows: []phyif.Window{{Access: phyif.Measure, Duration: 1000 * time.Hour}}})
	s.Submit(&phyif.SetSchedule{})
	s.bench.run(0)
	start := s.measured[len(s.measured)-1].Start
	s.measured = s.measured[:len(s.measured)-1]
	return start
}

// beacon makes a station an AP with an interval of 100 TU.
func (s *station) beacon() {
	h := s.header(frame.KindBeacon, frame.Broadcast)
	b := (&frame.Beacon{Interval: 100}).Append(h.Append(nil))
	if s.bench.band.ID == phyif.MMWave {
		wanted := frame.QuasiOmniOperation{Association: frame.DirectionalPeriods{Duration: 600 * us}}
		b = frame.Elements(b).Add(frame.ElementQuasiOmniOperation, wanted.Append(nil))
	} else if s.bench.band.Directional {
		b = (&frame.DMGBeacon{BSSID: s.addr, Interval: 100, Parameters: frame.DMGCBAPOnly, Control: frame.IntervalControl{ABFTSlots: 8, FramesPerSlot: 16}}).Append(nil)
	}
	s.Submit(&phyif.SetBSS{BSSID: s.addr})
	s.Submit(&phyif.SetBeacon{Interval: 100, Frame: b})
}
