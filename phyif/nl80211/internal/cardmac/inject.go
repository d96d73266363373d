package cardmac

import (
	"encoding/binary"
	"slices"
	"time"

	"wland/internal/frame"
	"wland/internal/radiotap"
	"wland/phyif"
)

const (
	width phyif.MHz = 20
	// tries is dot11ShortRetryLimit. A frame gets them from the chip or, if it is
	// a VA-MSDU, from this package: never from both.
	tries = 7
	// statusTimeout is how long the chip may hold a frame. The kernel drops some
	// without a word.
	statusTimeout = 250 * time.Millisecond

	// Places in a MAC header.
	receiverOffset    = 4
	transmitterOffset = 10
	shortestFrame     = 16 // of those that name their transmitter
	sequenceOffset    = 22
	ackLen            = 10
)

// flight is a frame that the chip holds.
type flight struct {
	name     name
	packet   *packet // nil if nobody waits for the outcome
	answered bool    // the chip waits for an Ack
	airtime  time.Duration
	deadline phyif.Time
}

// name is what the kernel's status has in common with the frame that it is for.
type name struct {
	kind     frame.Kind
	receiver phyif.Addr
	sequence uint16
	tid      phyif.TID
}

// identify names a frame of at least shortestFrame octets, and reports whether it
// calls for an Ack (802.11-2020, 10.3.2.11).
func identify(f []byte) (n name, answered bool) {
	n = name{kind: frame.KindOf(f), receiver: phyif.Addr(f[receiverOffset:])}
	h, _, err := frame.ParseHeader(f)
	if err != nil {
		return n, n.kind == frame.KindPSPoll
	}
	n.sequence, n.tid = binary.LittleEndian.Uint16(f[sequenceOffset:]), h.QoS.TID
	return n, !h.RA.IsGroup() && h.Kind != frame.KindActionNoAck && h.QoS.Policy == frame.NormalAck
}

// chipQueue is where mac80211 puts an injected frame, whatever was asked for: it
// chooses before it reads radiotap's ORDER flag (ieee80211_monitor_start_xmit).
func (n name) chipQueue() phyif.AccessCategory {
	if n.kind.IsData() {
		return phyif.CategoryOf(n.tid)
	}
	return phyif.Voice
}

// wouldOvertake reports whether the chip holds an earlier frame of a packet's
// queue in another queue of its own.
func (m *MAC) wouldOvertake(p *packet) bool {
	n, _ := identify(p.frame)
	return slices.ContainsFunc(m.flights, func(f flight) bool {
		return f.packet != nil && f.packet.queue == p.queue && f.name.chipQueue() != n.chipQueue()
	})
}

// airtime is that of a frame whose length leaves out the FCS.
func (m *MAC) airtime(mcs phyif.MCS, length int) time.Duration {
	return m.band.Airtime(phyif.TxVector{MCS: mcs, Width: width}, length+frame.FCSLen)
}

// held estimates how long the chip needs for what it holds, with an Ack and a
// mean backoff for each frame.
func (m *MAC) held() (total time.Duration) {
	const overhead = 170 * time.Microsecond
	for i := range m.flights {
		total += m.flights[i].airtime + overhead
	}
	return total
}

// inject hands the chip a frame. Every frame that is sent passes through here.
func (m *MAC) inject(f []byte, mcs phyif.MCS, category phyif.AccessCategory, p *packet, now phyif.Time) error {
	n, answered := identify(f)
	// The upper MAC's sequence numbers and order must stand, because the replay
	// counters and the duplicate filters of the other end follow them.
	header := radiotap.Header{
		Present: radiotap.FieldRate | radiotap.FieldTxFlags | radiotap.FieldRetries,
		Rate:    m.band.Rates(width)[mcs].Speed, TxFlags: radiotap.TxNoSeq | radiotap.TxOrder | radiotap.TxNoAck,
	}
	if answered {
		header.TxFlags, header.Retries = header.TxFlags&^radiotap.TxNoAck, tries-1
	}
	if answered && !n.kind.IsControl() {
		const fastestBasic = 4 // the basic rates are 6, 12 and 24 Mb/s: MCS 0, 2 and 4
		frame.SetDuration(f, m.band.SIFS+m.airtime(min(mcs&^1, fastestBasic), ackLen))
	}
	frame.StampBeacon(f, m.tsf(now))
	m.wire = append(header.Append(m.wire[:0]), f...)
	if err := m.card.Send(m.wire, category); err != nil {
		return err
	}
	m.flights = append(m.flights, flight{n, p, answered, m.airtime(mcs, len(f)), now.Add(statusTimeout)})
	return nil
}

// takeStatus takes the copy of a frame by which the kernel reports its fate.
func (m *MAC) takeStatus(h *radiotap.Header, f []byte, at phyif.Time) {
	n, _ := identify(f)
	if i := slices.IndexFunc(m.flights, func(f flight) bool { return f.name == n }); i >= 0 {
		// The kernel calls every unacknowledged unicast frame failed, even if no Ack was due.
		failed := m.flights[i].answered && h.TxFlags&radiotap.TxFailed != 0
		m.land(i, min(h.Retries, 254)+1, failed, at)
	}
}

func (m *MAC) expireFlights(now phyif.Time) {
	for len(m.flights) > 0 && m.flights[0].deadline <= now {
		m.land(0, 1, true, now)
	}
}

func (m *MAC) land(i int, attempts uint8, failed bool, at phyif.Time) {
	f := m.flights[i]
	m.flights = slices.Delete(m.flights, i, i+1)
	spent := time.Duration(attempts) * f.airtime
	m.counters.TxFrames += uint64(attempts)
	m.counters.Retries += uint64(attempts - 1)
	m.counters.TxTime += spent
	p := f.packet
	if p == nil {
		return
	}
	p.status.Sent = m.tsf(at.Add(-f.airtime))
	if p.isAggregate {
		m.aggregateSent(p, at)
		return
	}
	p.status.Attempts, p.status.Airtime = attempts, spent
	if failed {
		m.finish(p, phyif.TxFailed)
	} else {
		m.finish(p, phyif.TxDone)
	}
}

// disown makes a status that is still to come for a packet count for nothing.
func (m *MAC) disown(p *packet) {
	for i := range m.flights {
		if m.flights[i].packet == p {
			m.flights[i].packet = nil
		}
	}
}
