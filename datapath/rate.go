package datapath

import "wland/phyif"

// stepFor returns the rate of data frames to a peer.
func (p *Path) stepFor(pr *peer) *step {
	if pr == p.group {
		return p.ladder.group
	}
	l := p.ladderOf(pr)
	if p.cfg.MCS != nil {
		for i := range l.all {
			if l.all[i].MCS == *p.cfg.MCS {
				return &l.all[i]
			}
		}
	}
	return l.steps[pr.rate.index]
}

// frameRate is how one data frame is to be sent.
type frameRate struct {
	// mcs is that of its first attempt, and floor the lowest of its retries.
	mcs, floor phyif.MCS
	// aggregate bounds a VA-MSDU. longest bounds any frame that cannot be split
	// further, so that its retries reach a rate that works.
	aggregate, longest int
	adaptive           bool
}

// rateFor returns the rate of the next data frame to a peer.
func (p *Path) rateFor(pr *peer) frameRate {
	s := p.stepFor(pr)
	if pr == p.group || p.cfg.MCS != nil && s.MCS == *p.cfg.MCS {
		return frameRate{mcs: s.MCS, floor: s.MCS, aggregate: s.aggregate, longest: s.longest}
	}
	l, r := p.ladderOf(pr), &pr.rate
	next := l.steps[r.next()]
	aggregate := min(s.aggregate, next.aggregate)
	if r.venturing() { // it may well be wasted
		aggregate = min(aggregate, max(aggregate/4, aggregateHeaderLen+minFragmentSize))
	}
	return frameRate{
		mcs: next.MCS, floor: l.steps[r.floor(l)].MCS, adaptive: true,
		aggregate: aggregate, longest: r.longest(l, p.clock.Now()),
	}
}

// submitData gives a stream's frame to the radio.
func (p *Path) submitData(receiver phyif.Addr, data []byte, rate frameRate, f flight) {
	s := f.stream
	// The fragments of a jumbo frame may be too long for a slower rate.
	if r := &s.peer.rate; rate.adaptive && len(data) <= p.ladderOf(s.peer).steps[r.next()].longest {
		f.trial = r.sent()
	} else {
		rate.mcs = p.stepFor(s.peer).MCS
	}
	p.submit(phyif.Transmit{
		Receiver: receiver, Category: phyif.CategoryOf(s.tid), Vector: p.ladderOf(s.peer).vector(rate.mcs), Fallback: rate.floor,
		Steered: s.peer.spatial.steered, Frame: data,
	}, f)
}

// adaptRate tells rate control of a frame's end, and reports whether the SNR fell sharply.
func (p *Path) adaptRate(pr *peer, f *flight, status *phyif.TxStatus, o outcome) (faded bool) {
	l, now := p.ladderOf(pr), p.clock.Now()
	if f.answered && status.SNR != 0 {
		faded = pr.rate.answered(l, status.SNR, now)
	}
	if f.stream == nil || f.tail && !f.trial {
		return faded
	}
	a := attempt{mcs: f.mcs, trial: f.trial, lost: o.firstLost, octets: f.load.octets, whole: max(f.whole, f.load.octets)}
	if f.answered && !f.probe && !f.tail && status.Attempts > 0 && status.Result != phyif.TxFlushed {
		a.subframes = o.sent
	}
	pr.rate.record(l, a, now)
	if f.subframes == 0 && status.Attempts > 1 { // an ordinary frame's second try has the same rate
		if a.trial = false; status.Attempts == 2 {
			a.lost = o.lost
		}
		pr.rate.record(l, a, now)
	}
	return faded
}
