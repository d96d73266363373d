package datapath

import (
	"slices"
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

// Peer describes an AP's associated station, or a station's AP.
type Peer struct {
	Addr phyif.Addr
	AID  phyif.AID
	QoS  bool
	// Features are those that both ends have.
	Features frame.Features
	// Secure lets only EAPOL pass until OpenPort, and no data without a key. MFP
	// protects robust management frames too.
	Secure, MFP bool
	// SNR and Signal are those of its association frame. SNR chooses the first rate.
	SNR    phyif.DB
	Signal phyif.DBm
	// Direct marks another station of the BSS, which frames reach without the AP.
	Direct bool
}

// Habits is what a peer has declared of itself at association.
type Habits struct {
	// Listen is the longest that it dozes. NonTIM says that it is not to be paged.
	Listen time.Duration
	NonTIM bool
	// ShortHeaders is whether data goes to it with the short MAC header.
	ShortHeaders bool
	// Advantage is how much better it hears this station than it is heard.
	Advantage phyif.DB
}

type peer struct {
	Peer
	open bool // the controlled port
	gone bool
	keys pairwiseKeys
	rate rateControl
	doze dozeState

	direct directLink

	habits  Habits
	spatial spatialLink
	// fixedWidth is set if the link does not follow the width of the BSS.
	fixedWidth *ladder
	short      compression
	// formerAID is the last that it had. While switching, it may still go by that.
	formerAID phyif.AID
	switching bool
	wrongAID  limiter

	streams   [frame.NumTIDs]*stream
	inbound   [frame.NumTIDs]*inbound
	links     [frame.NumTIDs]*aggregation
	lastGroup lastSeen // of an AP's group addressed frames
	lastPlain lastSeen // of unprotected EAPOL frames
	learned   int      // addresses behind it

	failures int // frames given up in a row
	failing  limiter
	stats    PeerStats
	answer   answerLevel
	givenUp  phyif.Time // when the radio last gave up a frame of traffic
}

// native reports whether the peer runs wland.
func (pr *peer) native() bool { return pr.Features.Has(frame.FeatureNative) }

func (pr *peer) fourAddress() bool {
	return pr.Features.Has(frame.FeatureFourAddress) && !pr.Direct
}

// census counts the peers of each kind that bears on group addressed frames.
type census struct{ secure, foreign int }

func (c *census) count(pr *peer, n int) {
	if pr.Secure {
		c.secure += n
	}
	if !pr.native() {
		c.foreign += n
	}
}

// AddPeer starts a link, and tells the radio. Nothing of an earlier link with
// that address survives.
func (p *Path) AddPeer(description Peer) {
	if old := p.peers[description.Addr]; old != nil {
		p.forget(old)
	}
	pr := &peer{Peer: description, open: !description.Secure, rate: newRateControl(&p.ladder, description.SNR, 0, p.clock.Now())}
	pr.stats.LastHeard, pr.stats.SNR, pr.stats.Signal = p.clock.Now(), description.SNR, description.Signal
	pr.stats.Measured = p.clock.Now()
	pr.direct.beamed = pr.Direct && p.cfg.Band.Directional
	p.peers[pr.Addr] = pr
	p.roster = append(p.roster, pr)
	p.census.count(pr, 1)
	p.bridge.attach(pr)
	p.file(pr)
}

// SetHabits completes the description of a peer, before data flows.
func (p *Path) SetHabits(addr phyif.Addr, h Habits) {
	pr := p.peers[addr]
	if pr == nil {
		return
	}
	p.page(pr, false)
	pr.habits = h
	p.page(pr, pr.doze.paged)
	if h.Advantage != 0 {
		p.startRates(pr)
	}
}

// RemovePeer ends a link with its keys and queues, and tells the radio.
func (p *Path) RemovePeer(addr phyif.Addr) {
	if pr := p.peers[addr]; pr != nil {
		if pr.Direct {
			p.returnToAP(pr)
		}
		p.forget(pr)
	}
	p.radio.Submit(&phyif.RemovePeer{Addr: addr})
}

func (p *Path) forget(pr *peer) {
	pr.gone, pr.open = true, false
	delete(p.peers, pr.Addr)
	p.roster = without(p.roster, pr)
	p.departed.add(pr.Addr)
	p.census.count(pr, -1)
	p.bridge.detach(pr)
	p.unfile(pr, pr.AID)
	p.unfile(pr, pr.formerAID)
	p.discard(pr)
	p.setDozing(pr, false)
	for tid := range frame.NumTIDs {
		if in := pr.inbound[tid]; in != nil {
			p.closeInbound(in)
		}
		if link := pr.links[tid]; link != nil {
			link.linger.Stop()
		}
	}
	if !p.cfg.AP && !pr.Direct {
		p.groupKeys = groupKeys{}
	}
}

// discard drops all that waits to be sent to a peer.
func (p *Path) discard(pr *peer) {
	for _, s := range pr.streams {
		if s != nil {
			p.emptyStream(s)
		}
	}
	for len(pr.doze.held) > 0 {
		p.stats.Drops.Flushed++
		p.confirmLater(pr.doze.take().done, phyif.TxFlushed)
	}
	pr.doze.ageing.Stop()
}

// PeerStats describes the link with a peer, if there is one.
func (p *Path) PeerStats(addr phyif.Addr) (PeerStats, bool) {
	pr := p.peers[addr]
	if pr == nil {
		return PeerStats{}, false
	}
	stats, step := pr.stats, p.stepFor(pr)
	stats.MCS, stats.Rate, stats.Dozing = step.MCS, step.Speed, pr.doze.dozing
	stats.Streams, stats.Steered = max(1, p.ladderOf(pr).shape.Streams), pr.spatial.steered
	if a := pr.answer; a.at > stats.Measured {
		stats.Signal, stats.SNR, stats.Measured = a.signal, a.snr, a.at
	}
	stats.Unanswered = pr.givenUp > stats.LastHeard
	return stats, true
}

func without[T comparable](list []T, item T) []T {
	if i := slices.Index(list, item); i >= 0 {
		return slices.Delete(list, i, i+1)
	}
	return list
}

// limiter spaces out an indication.
type limiter struct{ next phyif.Time }

func (l *limiter) allow(now phyif.Time, gap time.Duration) bool {
	if now < l.next {
		return false
	}
	l.next = now.Add(gap)
	return true
}
