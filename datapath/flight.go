package datapath

import (
	"math/bits"
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

const (
	// A TxID is an index into the flight table, under a count of that entry's uses.
	flightBits = 10
	maxFlights = 1 << flightBits

	// confirmDelay spaces out confirmations whose callers keep failing.
	confirmDelay = time.Millisecond

	// Failing is reported after maxFailures frames in a row, once in failingGap.
	maxFailures = 3
	failingGap  = 100 * time.Millisecond
)

// flight is a frame that the radio holds.
type flight struct {
	id     phyif.TxID
	live   bool
	peer   *peer   // nil if the receiver is none
	stream *stream // nil if the frame was not queued
	load   load
	mcs    phyif.MCS
	// subframes is the number in a VA-MSDU, or 0.
	subframes   int
	packets     int  // that end in a VA-MSDU
	answered    bool // an answer is due
	probe, poll bool
	trial       bool     // of another rate
	whole       int      // of a first fragment, the length that the frame would have had
	tail        bool     // a later fragment
	released    bool     // to a peer that dozes
	filtered    bool     // the peer began to doze only once the radio had it
	sealed      envelope // of a stream's frame, or of its first subframe
	done        func(phyif.TxStatus)
}

// confirmation is the outcome of a frame that the radio will not report.
type confirmation struct {
	done   func(phyif.TxStatus)
	result phyif.TxResult
}

// submit gives a frame to the radio. The caller has filled in t, but for its ID.
func (p *Path) submit(t phyif.Transmit, f flight) {
	if s := f.stream; s != nil {
		f.packets, s.framed = s.framed, 0
	}
	tx := &p.tx
	if len(tx.free) == 0 {
		if len(tx.flights) == maxFlights {
			p.stats.Drops.QueueFull++
			p.loseFlight(&f, phyif.TxRefused, max(f.subframes, 1))
			p.confirmLater(f.done, phyif.TxRefused)
			return
		}
		tx.free = append(tx.free, len(tx.flights))
		tx.flights = append(tx.flights, flight{id: phyif.TxID(len(tx.flights))})
	}
	index := tx.free[len(tx.free)-1]
	tx.free = tx.free[:len(tx.free)-1]

	f.id, f.live, f.mcs = tx.flights[index].id+maxFlights, true, t.Vector.MCS
	f.load = load{frames: 1, octets: len(t.Frame)}
	// A peer that dozes stays awake only briefly, so its frame cannot wait behind a
	// long backoff. But it must not overtake those of its stream that the radio holds.
	f.released = f.peer != nil && f.peer.doze.dozing
	hurried := f.released
	if s := f.stream; s != nil {
		if s.flying.frames == 0 {
			s.hurried = hurried
		}
		hurried = s.hurried
		f.load.airtime = p.ladderOf(f.stream.peer).exchangeTime(f.mcs, len(t.Frame))
		p.charge(f.stream, f.load)
	}
	if hurried {
		t.Category = phyif.Voice
	}
	if f.released {
		f.peer.doze.released++
	}
	tx.flying.add(f.load, 1)
	tx.flights[index] = f
	t.ID = f.id
	tx.command = t
	p.radio.Submit(&tx.command)
	if p.power.hooks != nil {
		p.power.hooks.Queued()
	}
}

// land frees a flight's entry, and returns what it held.
func (p *Path) land(index int, spent time.Duration) flight {
	f := p.tx.flights[index]
	p.tx.flights[index] = flight{id: f.id}
	p.tx.free = append(p.tx.free, index)
	p.tx.flying.add(f.load, -1)
	if f.stream != nil {
		p.settle(f.stream, f.load, spent)
	}
	return f
}

// TxDone takes the radio's report on a frame.
func (p *Path) TxDone(status *phyif.TxStatus) {
	index := int(status.ID % maxFlights)
	if index >= len(p.tx.flights) || !p.tx.flights[index].live || p.tx.flights[index].id != status.ID {
		return // from before a Reset
	}
	f := p.land(index, status.Airtime)
	outcome := f.outcome(status)
	p.loseFlight(&f, status.Result, outcome.lost)
	if !f.probe {
		p.stats.Drops.Failed += uint64(outcome.lost)
	}
	if s := f.stream; s != nil && !s.peer.gone {
		if f.subframes > 0 {
			s.va.landed(&f, status, outcome)
		}
		if f.answered && !f.probe && outcome.lost == 0 {
			f.sealed.acknowledged(s.tid)
		}
		p.activate(s)
	}
	if pr := f.peer; pr != nil && !pr.gone {
		if faded := p.adaptRate(pr, &f, status, outcome); status.Attempts > 0 {
			p.learnFrom(pr, &f, status, outcome, faded)
		} else {
			p.noteUnsent(pr, status)
		}
	}
	if f.released {
		p.releaseNext(&f, outcome.lost < outcome.sent)
	}
	if hooks := p.power.hooks; hooks != nil {
		if hooks.Ended(status.Result, p.tx.flying.frames > 0); status.MoreData && !f.poll {
			hooks.Waiting()
		}
	}
	if f.done != nil {
		f.done(*status)
	}
}

// outcome counts the subframes of a frame. Any but a VA-MSDU has one.
type outcome struct{ sent, firstLost, lost int }

func (f *flight) outcome(status *phyif.TxStatus) outcome {
	o := outcome{sent: max(f.subframes, 1)}
	all := frame.SubframeSet(1<<o.sent - 1)
	o.firstLost = bits.OnesCount16(uint16(status.FirstLost & all))
	if status.Result != phyif.TxDone {
		if o.lost = bits.OnesCount16(uint16(status.Lost & all)); o.lost == 0 {
			o.lost = o.sent
		}
	}
	o.firstLost = max(o.firstLost, o.lost)
	return o
}

// learnFrom updates what is known of a link with the fate of one frame.
func (p *Path) learnFrom(pr *peer, f *flight, status *phyif.TxStatus, o outcome, faded bool) {
	now := p.clock.Now()
	pr.stats.Frames++
	pr.stats.Retries += uint64(status.Attempts - 1)
	pr.stats.Airtime += status.Airtime
	if !f.answered || status.Result == phyif.TxFlushed {
		return
	}
	if !f.trial || o.firstLost == 0 { // a lost trial says nothing of the link at its own rate
		const weight = 1.0 / 16
		loss := float64(o.firstLost) / float64(o.sent)
		pr.stats.Loss += weight * (loss - pr.stats.Loss)
		p.tx.loss += weight * (loss - p.tx.loss)
	}
	if o.firstLost > 0 {
		pr.stats.LastMissed = now
	}
	if o.lost > 0 {
		pr.stats.Failed++
	}
	if o.lost == o.sent {
		pr.failures++
	} else {
		pr.failures, pr.stats.LastHeard = 0, now
		if status.Signal != 0 {
			pr.answer = answerLevel{status.Signal, status.SNR, now}
		}
	}
	if (faded || pr.failures >= maxFailures) && p.hooks.Failing != nil && pr.failing.allow(now, failingGap) {
		p.hooks.Failing(pr.Addr)
	}
}

func (p *Path) abandonFlights() {
	for index := range p.tx.flights {
		if p.tx.flights[index].live {
			f := p.land(index, 0)
			p.loseFlight(&f, phyif.TxFlushed, max(f.subframes, 1))
			p.confirmLater(f.done, phyif.TxFlushed)
		}
	}
}

// confirmLater has done called from Flush, so never from inside the request.
func (p *Path) confirmLater(done func(phyif.TxStatus), result phyif.TxResult) {
	if done != nil {
		p.tx.confirms = append(p.tx.confirms, confirmation{done, result})
	}
}

func (p *Path) confirm() {
	due := p.tx.confirms
	p.tx.confirms = nil
	for _, c := range due {
		c.done(phyif.TxStatus{Result: c.result})
	}
}
