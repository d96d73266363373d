package lowmac

import (
	"time"

	"wland/internal/frame"
	"wland/internal/timer"
	"wland/phyif"
)

// neighbour is the BHI of another BSS. The station starts nothing in its BTI, nor
// in the A-BFT or the DA-CPs that follow, or nobody could join that BSS.
type neighbour struct {
	bssid   phyif.Addr
	channel phyif.Channel
	// end is that of the last BHI that was heard or expected.
	end phyif.Time

	// A distant AP is heard in few of its sectors, and so late in its BTI or not at
	// all. So its BHI is also expected, from each TBTT for as long as the last that
	// was heard, until missed of them in a row have not come.
	timer            *timer.Timer
	interval, length time.Duration
	missed           int
}

const maxNeighbours = 8

// yieldTo takes a neighbour's beacon, given when its BTI and its BHI end.
func (m *MAC) yieldTo(rx *reception, timestamp phyif.TSF, interval phyif.TU, btiEnd, end phyif.Time) {
	m.reserve(frame.Broadcast, rx.ta, btiEnd)
	n, tbtt := m.neighbourOf(rx.ta, rx.Channel), rx.Start.Add(-timestamp.Sub(floorTo(timestamp, interval)))
	n.interval, n.length, n.missed = interval.Duration(), end.Sub(tbtt), 0
	m.keepOut(n, end)
	if n.timer.Stop(); rx.Channel == m.channel && n.length < n.interval/2 {
		n.timer.At(tbtt.Add(n.interval))
	}
}

// neighbourOf returns the entry of a BSS on a channel, which may replace the stalest.
// A BSS in a small band has one there, and one for its notifications in the large band.
func (m *MAC) neighbourOf(bssid phyif.Addr, channel phyif.Channel) *neighbour {
	var stalest *neighbour
	for _, n := range m.neighbours {
		if n.bssid == bssid && n.channel == channel {
			return n
		}
		if stalest == nil || n.end < stalest.end {
			stalest = n
		}
	}
	if len(m.neighbours) < maxNeighbours {
		n := &neighbour{}
		n.timer = m.newTimer(func() { m.expectNeighbour(n) })
		stalest, m.neighbours = n, append(m.neighbours, n)
	}
	stalest.bssid, stalest.channel = bssid, channel
	return stalest
}

// expectNeighbour is called at a neighbour's TBTT. Of two APs that wait to begin
// their BTIs, the one with the earlier TBTT goes first.
func (m *MAC) expectNeighbour(n *neighbour) {
	if n.missed++; n.missed > frame.MaxLostBeacons || n.bssid == m.bssid {
		return
	}
	n.timer.Reset(n.interval)
	if !m.beacon.due {
		m.keepOut(n, m.now().Add(n.length))
		m.review()
	}
}

// keepOut has the station start nothing until a neighbour's BHI ends, unless it has
// had frames but no turn for a whole beacon interval. Clocks that nearly agree can
// keep that BHI on its only DA-CP or DR-CP for minutes.
func (m *MAC) keepOut(n *neighbour, until phyif.Time) {
	waiting := m.backlog.frames > 0 || len(m.access.errands) > 0
	if waiting && !m.isAP() && m.header.interval != 0 && m.now().Sub(m.exchange.sent) > m.header.interval.Duration() {
		until = m.now()
	}
	n.end = until
	m.freeze()
	m.rethink()
}

// neighbourHeaderEnd returns when the last BHI of a neighbour on this channel ends.
func (m *MAC) neighbourHeaderEnd() (end phyif.Time) {
	for _, n := range m.neighbours {
		if n.end > end && n.channel.Overlap(m.radio.Channel()) > 0 {
			end = n.end
		}
	}
	return end
}
