package sme

import (
	"slices"
	"time"

	"wland/internal/frame"
	"wland/internal/rsn/cipher"
	"wland/mlme"
	"wland/phyif"
	"wland/sme/internal/timetable"
)

// pairs keeps a direct link between each two of an AP's stations that have an
// allocation together. In a protected network the AP makes the link's key.
type pairs struct {
	*scheduler
	procedure *mlme.Pairing
	all       []*pair
}

type pair struct {
	ends [2]*peer
	// waiting is told once both ends have the link; ready is set then.
	waiting []func(linked bool)
	ready   bool
}

func newPairs(c *scheduler) *pairs {
	p := &pairs{scheduler: c}
	p.procedure = mlme.NewPairing(c.port, mlme.PairingIndications{Describe: func(asker, subject phyif.Addr) frame.Elements {
		if from, to := c.peers[asker], c.peers[subject]; from != nil && to != nil && p.allowed(from, to) {
			return describePeer(to)
		}
		return nil
	}})
	c.on.reset.add(func() { p.all = nil })
	return p
}

// allowed reports whether two stations may be linked. A key travels only in a
// protected management frame.
func (p *pairs) allowed(a, b *peer) bool {
	return !p.cfg.Isolate && !slices.ContainsFunc([]*peer{a, b}, func(end *peer) bool {
		return !end.joined || !end.features.Has(frame.FeatureNative) || end.protection != nil && !end.protection.MFP
	})
}

func describePeer(p *peer) frame.Elements {
	capabilities, _ := p.elements.DMGCapabilities()
	capabilities.Addr, capabilities.AID = p.addr, p.aid
	return frame.Elements{}.AddDMGCapabilities(capabilities).AddFeatures(p.elements.Features())
}

// link joins two stations, unless they are. The destination is told first, so that
// it is ready when the source begins to train.
func (p *pairs) link(source, destination *peer, done func(linked bool)) {
	for _, l := range p.all {
		if slices.Contains(l.ends[:], source) && slices.Contains(l.ends[:], destination) {
			if l.ready {
				done(true)
			} else {
				l.waiting = append(l.waiting, done)
			}
			return
		}
	}
	var key cipher.Secret
	if source.protection != nil {
		const gcmpKeyLen = 16
		var err error
		if key, err = cipher.RandomSecret(p.env.Random, gcmpKeyLen); err != nil {
			done(false)
			return
		}
	}
	l := &pair{ends: [2]*peer{source, destination}, waiting: []func(bool){done}}
	p.all = append(p.all, l)
	tell := func(to, of *peer, next func()) {
		news := frame.Pairing{Peer: of.addr, AID: of.aid, Initiator: to == source, Key: key.Reveal(), Elements: describePeer(of)}
		p.procedure.Link(to.addr, news, func(o mlme.Outcome) {
			if o.OK() && slices.Contains(p.all, l) {
				next()
			} else {
				l.settle(false)
			}
		})
	}
	tell(destination, source, func() { tell(source, destination, func() { l.settle(true) }) })
}

// retrain has two stations sweep, so that the responder reports. Linking them does
// that; a link that exists is told to.
func (p *pairs) retrain(a, b *peer) {
	i := slices.IndexFunc(p.all, func(l *pair) bool { return slices.Contains(l.ends[:], a) && slices.Contains(l.ends[:], b) })
	if i < 0 {
		p.link(a, b, func(bool) {})
	} else if p.all[i].ready {
		p.procedure.Link(a.addr, frame.Pairing{Peer: b.addr, AID: b.aid, Initiator: true}, nil)
	}
}

func (l *pair) settle(linked bool) {
	waiting := l.waiting
	l.ready, l.waiting = linked, nil
	for _, done := range waiting {
		done(linked)
	}
}

// prune parts the stations that no longer have an allocation together.
func (p *pairs) prune() {
	entries := p.table.Entries()
	p.all = slices.DeleteFunc(p.all, func(l *pair) bool {
		if p.sharing.surveying(l.ends[0].aid, l.ends[1].aid) || slices.ContainsFunc(entries, func(e *timetable.Entry) bool { return e.Names(l.ends[0].aid) && e.Names(l.ends[1].aid) }) {
			return false
		}
		for i, end := range l.ends {
			p.part(end, l.ends[1-i].addr)
		}
		return true
	})
}

// part tells a station that its link with another is over, until that gets through
// or the two are linked again. Its frames for the other would be lost meanwhile.
func (p *pairs) part(station *peer, other phyif.Addr) {
	if !p.isPeer(station) {
		return
	}
	p.procedure.Link(station.addr, frame.Pairing{Peer: other}, func(o mlme.Outcome) {
		if o.OK() {
			return
		}
		p.clock.After(time.Second, func() {
			again := func(l *pair) bool {
				return slices.Contains(l.ends[:], station) && slices.Contains(l.ends[:], p.peers[other])
			}
			if !slices.ContainsFunc(p.all, again) {
				p.part(station, other)
			}
		})
	})
}
