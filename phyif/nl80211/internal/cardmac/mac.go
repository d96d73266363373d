// Package cardmac is the part of a lower MAC that a card in monitor mode leaves
// to its host: beacons, the TSF, windows and the Aggregation-ACK. The chip
// contends, acknowledges and retries.
//
// It does no I/O and reads no clock. Its driver hands it commands and packets,
// then calls [MAC.Work], which is the one place where anything is sent.
package cardmac

import (
	"errors"
	"time"

	"wland/phyif"
)

// MaxFrame is the longest MPDU of 802.11a and g, with its FCS. The PHY could
// carry more, but chips need not.
const MaxFrame = 2346

// ErrFull says that the card has no room for a packet just now.
var ErrFull = errors.New("the card's queue is full")

// Card is a monitor interface. It deals with its own failures.
type Card interface {
	// Send injects a radiotap header and a frame.
	Send(packet []byte, category phyif.AccessCategory) error
	// Tune reports whether the card is now on the channel.
	Tune(phyif.Channel) bool
	// Barred returns the channels on which nothing may be sent.
	Barred() phyif.ChannelSet
	// Overhear says whether to pass up frames for other stations too.
	Overhear(bool)
	Survey() Survey
}

// Survey is what a chip has sensed on its channel. What it does not know is 0.
type Survey struct {
	Noise phyif.DBm
	// Busy is the total time that others have held the channel, and this
	// station's receptions are part of it.
	Busy time.Duration
}

// usualNoise stands in for a chip that reports none.
const usualNoise phyif.DBm = -95

// MAC drives one card. It belongs to one goroutine.
type MAC struct {
	card   Card
	band   *phyif.Band
	origin func() phyif.TSF
	// flights are the frames that the chip holds, which no Reset calls back.
	flights []flight
	noise   phyif.DBm

	spare   []*packet
	wire    []byte // the packet being injected
	scratch []byte
	state
}

// state is what a Reset forgets.
type state struct {
	addr, bssid phyif.Addr
	// home is the channel to rest on, and tuned the one that the card is on.
	home, tuned phyif.Channel
	began       phyif.Time
	tsfZero     phyif.Time // when the TSF read 0

	beacon      beacon
	schedule    phyif.SetSchedule
	rule        rule
	measurement measurement

	queues     map[queueID]*queue
	turns      [phyif.NumCategories][]*queue
	queued     int
	agreements map[agreementID]*agreement
	owed       []*agreement

	reports  []report
	next     int // the first of reports that is yet to be delivered
	received phyif.Received
	status   phyif.TxStatus
	counters phyif.Counters
	busy     busyMeter
}

// report is an event that waits: a TxStatus, unless event is set.
type report struct {
	event  phyif.Event
	status phyif.TxStatus
}

// New returns a MAC that waits for a Reset. Each Reset starts the TSF at origin(),
// which should be random: stations tell by the jump that their AP has restarted.
func New(card Card, origin func() phyif.TSF) *MAC {
	m := &MAC{card: card, origin: origin, band: phyif.Legacy.Band(), noise: usualNoise}
	m.reset(phyif.Addr{}, 0)
	return m
}

func (m *MAC) reset(addr phyif.Addr, now phyif.Time) {
	if m.measurement.report != nil {
		m.card.Overhear(false)
	}
	for i := range m.flights {
		m.flights[i].packet = nil
	}
	m.state = state{
		addr: addr, began: now, tsfZero: now.Add(-m.origin().Sub(0)),
		queues: map[queueID]*queue{}, agreements: map[agreementID]*agreement{},
	}
}

// Submit takes a command. Those for what a card does not have, such as beams,
// have no effect.
func (m *MAC) Submit(command phyif.Command, now phyif.Time) {
	switch c := command.(type) {
	case *phyif.Reset:
		m.reset(c.Addr, now)
	case *phyif.Tune:
		m.home = c.Channel
	case *phyif.SetBSS:
		m.bssid = c.BSSID
	case *phyif.SetBeacon:
		m.setBeacon(c, now)
	case *phyif.SetSchedule:
		m.schedule.Default, m.schedule.Windows = c.Default, append(m.schedule.Windows[:0], c.Windows...)
	case *phyif.RemovePeer:
		m.removePeer(c.Addr)
	case *phyif.SetAggregation:
		m.setAggregation(c)
	case *phyif.Transmit:
		m.enqueue(c)
	case *phyif.Train:
		m.report(&phyif.Trained{Peer: c.Peer, Method: c.Method, Requested: true})
	case *phyif.ReadCounters:
		m.readCounters(now)
	}
}

// Work does all that is due, and returns when to call it again at the latest.
func (m *MAC) Work(now phyif.Time) phyif.Time {
	m.expireFlights(now)
	next := m.followSchedule(now)
	next = min(next, m.sendBeacon(now))
	next = min(next, m.sendAnswers(now))
	next = min(next, m.sendQueued(now))
	if len(m.flights) > 0 {
		next = min(next, m.flights[0].deadline)
	}
	return next
}

// Stranded reports whether the station is in a BSS on a channel that is barred.
func (m *MAC) Stranded() bool { return m.InBSS() && m.card.Barred().Has(m.home.Number) }

// InBSS reports whether the station runs a BSS, or is in one.
func (m *MAC) InBSS() bool { return !m.bssid.IsZero() }

func (m *MAC) report(event phyif.Event) { m.reports = append(m.reports, report{event: event}) }

// Pending reports whether Deliver has work.
func (m *MAC) Pending() bool { return m.next < len(m.reports) }

// Deliver hands over the events that wait. The callee may call Submit.
func (m *MAC) Deliver(deliver func(phyif.Event)) {
	for m.Pending() {
		r := m.reports[m.next]
		if m.next++; r.event == nil {
			m.status, r.event = r.status, &m.status
		}
		deliver(r.event)
	}
	clear(m.reports)
	m.reports, m.next = m.reports[:0], 0
}

func (m *MAC) tsf(t phyif.Time) phyif.TSF { return phyif.TSF(0).Add(t.Sub(m.tsfZero)) }

// when returns the instant of a TSF reading, as seen from now. One that is far
// off is brought nearer, so that sums do not overflow.
func (m *MAC) when(reading phyif.TSF, now phyif.Time) phyif.Time {
	const far = int64(time.Hour / time.Microsecond)
	return now.Add(time.Duration(min(max(int64(reading-m.tsf(now)), -far), far)) * time.Microsecond)
}
