// Package datapath turns Ethernet frames into 802.11 frames and back: it
// routes, queues, aggregates, protects and reorders them, picks their rate, and
// holds them for stations that doze.
//
// Every frame of the upper MAC, beacons aside, passes through a [Path], so that
// sequence numbers, keys and duplicate filters each live in one place. A path
// does no I/O and belongs to one goroutine. Its driver works in batches, and
// ends each with [Path.Flush].
package datapath

import (
	"encoding/binary"
	"slices"

	"wland/internal/frame"
	"wland/internal/timer"
	"wland/phyif"
)

var (
	le = binary.LittleEndian
	be = binary.BigEndian
)

// Host is the wired side of a station.
type Host interface {
	// Deliver hands over an Ethernet frame, which is valid only during the call.
	Deliver(frame []byte, o Offload)
	// Offloads reports whether Deliver takes a frame on which that work is undone.
	Offloads(Offload) bool
}

// Config describes the station that a path serves.
type Config struct {
	Addr phyif.Addr
	Band *phyif.Band
	AP   bool
	// MCS fixes the rate of data frames. If nil, the rate adapts.
	MCS *phyif.MCS
	// Isolate keeps an AP from relaying between its stations.
	Isolate bool
}

// Hooks are a path's indications. Any may be nil, and any may call the path.
// Slices are valid only during the call.
type Hooks struct {
	// Management gets each whole management frame once, decrypted. With MFP,
	// robust frames that lack protection do not get here.
	Management func(f []byte, rx phyif.RxVector, protected bool)
	// Forged reports an unprotected Deauthentication or Disassociation from a
	// peer that should have protected it.
	Forged func(peer phyif.Addr)
	// EAPOL gets the payload of an EAPOL frame.
	EAPOL func(peer phyif.Addr, payload []byte, protected bool)
	// Stranger reports data from a station that is no peer.
	Stranger func(addr phyif.Addr)
	// Traffic reports, once a second, MSDUs on a TID with no VA-MSDU agreement.
	Traffic func(peer phyif.Addr, tid phyif.TID)
	// Orphan reports, once a second, VA-MSDUs that came with no agreement.
	Orphan func(peer phyif.Addr, tid phyif.TID)
	// Failing reports that frames to a peer keep failing, or that its SNR fell
	// sharply.
	Failing func(peer phyif.Addr)
	// WrongAID reports, once a second, an s1g station that polls under another AID
	// than its own.
	WrongAID func(peer phyif.Addr)
	// Paged reports, from Flush, that the next beacon needs a new TIM.
	Paged func()
	// Common reports addresses that short headers keep carrying.
	Common func(peer phyif.Addr, s Stored)
	// Lost reports lost packets. It comes in the middle of the path's work, so it
	// alone must not call the path.
	Lost func(cause LossCause, peer phyif.Addr, count int)
}

// Path is one station's data path.
type Path struct {
	cfg       Config
	radio     phyif.Radio
	abilities phyif.Abilities
	host      Host
	clock     *timer.Queue
	hooks     Hooks

	bssid  phyif.Addr
	ladder ladder

	peers     map[phyif.Addr]*peer
	roster    []*peer             // the same, in an order that does not depend on chance
	byAID     map[phyif.AID]*peer // those that short headers name by theirs
	census    census
	group     *peer // stands for all stations of an AP
	groupKeys groupKeys
	doorstep  doorstep
	bridge    bridge
	paging    paging
	power     powerSave
	absence   absence
	departed  departures
	// hostBridges is whether an AP's host has sent for another.
	hostBridges bool

	pool  Pool
	tx    sender
	rx    receiver
	stats Stats
}

// New returns a path that is in no BSS.
func New(cfg Config, radio phyif.Radio, host Host, clock *timer.Queue, hooks Hooks) *Path {
	p := &Path{
		cfg: cfg, radio: radio, abilities: radio.Abilities(), host: host, clock: clock, hooks: hooks,
		peers: make(map[phyif.Addr]*peer),
		group: &peer{Peer: Peer{Addr: frame.Broadcast}, open: true},
	}
	p.tx.wake = clock.New(func() {}) // the Flush that follows does the work
	p.ladder = newLadder(cfg.Band, cfg.Band.Channels[0].Width, p.abilities)
	return p
}

// Reset follows the loss of the radio's state: it leaves the BSS, drops all
// peers, and ends the frames in flight as flushed. An AP keeps its group keys
// and their packet numbers.
func (p *Path) Reset() {
	for _, pr := range slices.Clone(p.roster) {
		p.forget(pr)
	}
	p.discard(p.group)
	p.abandonFlights()
	p.absence = absence{turn: p.absence.turn + 1}
	p.bssid, p.abilities = phyif.Addr{}, p.radio.Abilities()
	p.ladder = newLadder(p.cfg.Band, p.ladder.width, p.abilities)
}

// Reconfigure applies the settings that may change while the path runs: MCS and
// Isolate.
func (p *Path) Reconfigure(cfg Config) {
	p.cfg.MCS, p.cfg.Isolate = cfg.MCS, cfg.Isolate
}

// SetBSS says which BSS the station is in, and on what channel. A zero bssid is
// none. Call it again after a channel switch.
func (p *Path) SetBSS(bssid phyif.Addr, ch phyif.Channel) {
	p.bssid = bssid
	if ch.IsZero() || ch.Width == p.ladder.width {
		return
	}
	p.ladder = newLadder(p.cfg.Band, ch.Width, p.abilities)
	for _, pr := range p.roster {
		p.startRates(pr)
	}
}

// Flush ends a batch: it builds frames from what is queued, and submits as many
// as the radio should hold.
func (p *Path) Flush() {
	p.confirm()
	p.answerPolls()
	p.announceAbsence()
	next := phyif.Never
	for category := phyif.NumCategories - 1; category >= 0; category-- {
		next = min(next, p.serve(&p.tx.categories[category]))
	}
	p.announcePaging()
	if len(p.tx.confirms) > 0 {
		next = min(next, p.clock.Now().Add(confirmDelay))
	}
	if next == phyif.Never {
		p.tx.wake.Stop()
	} else if next != p.tx.wake.Deadline() {
		p.tx.wake.At(next)
	}
}

// Stats returns the path's totals.
func (p *Path) Stats() Stats { return p.stats }
