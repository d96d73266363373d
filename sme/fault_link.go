package sme

import (
	"slices"
	"strings"
	"time"

	"wland/internal/frame"
	"wland/internal/timer"
	"wland/mlme"
	"wland/phyif"
)

// searchPatience is for how long a client may look for its network before finding
// none is a fault. The AP may be starting too.
const searchPatience = 5 * time.Second

// linkWatch finds the faults among a station's events: links that end though nobody
// chose to end them, and joins that fail.
type linkWatch struct {
	*Station
	// parting holds the peers whose links are ending by choice.
	parting map[phyif.Addr]bool
	// patience runs from when a client starts to look for a network.
	patience  *timer.Timer
	searching bool
}

func newLinkWatch(s *Station) *linkWatch {
	w := &linkWatch{Station: s, parting: map[phyif.Addr]bool{}}
	w.patience = s.clock.New(w.checkSearch)
	s.on.event.add(w.observe)
	s.on.added.add(func(p *peer) {
		if p.direct { // its traffic goes on through the AP
			w.parting[p.addr] = true
		}
	})
	s.on.left.add(func(p *peer) { delete(w.parting, p.addr) })
	return w
}

func (w *linkWatch) observe(e Event) {
	switch e.Kind {
	case EventJoined:
		w.faults.linkUp(e.Peer)
	case EventLeft:
		if !w.parting[e.Peer] {
			w.faults.linkDown(CauseLinkLost, e.Peer, "the link was lost: "+e.Detail)
		}
	case EventJoinFailed:
		cause := CauseJoinFailed
		if strings.Contains(e.Detail, wrongPassphrase) {
			cause = CauseWrongPassphrase
		}
		w.faults.linkDown(cause, e.Peer, "a join failed: "+e.Detail)
	case EventRoaming:
		w.part(w.port.BSSID())
	case EventState:
		w.followSearch()
	default:
	}
}

// refused notes that an AP turns a station away, and passes the status on.
func (w *linkWatch) refused(addr phyif.Addr, status frame.Status) frame.Status {
	w.faults.linkDown(CauseJoinFailed, addr, "a station was refused: "+status.String())
	return status
}

func (w *linkWatch) part(addr phyif.Addr) {
	if w.peers[addr] != nil {
		w.parting[addr] = true
	}
}

func (w *linkWatch) followSearch() {
	switch {
	case w.state == StateIdle: // the user wants no link
		w.faults.linkUp(phyif.Addr{})
		fallthrough
	case w.state == StateAssociated:
		w.searching = false
	case w.state != StateScanning:
	case !w.searching:
		w.searching = true
		w.patience.Reset(searchPatience)
	case !w.patience.Pending():
		w.checkSearch()
	}
}

// checkSearch reports a search that finds nothing to join, unless a fault already
// says why there is no link.
func (w *linkWatch) checkSearch() {
	if w.state == StateScanning && !w.client.search.exhaustive() {
		w.patience.Reset(time.Second)
	} else if w.state == StateScanning && w.detail != "" && !w.faults.showing(false) {
		w.faults.linkDown(CauseNoNetwork, phyif.Addr{}, "there is no network to join: "+w.detail)
	}
}

// goodbyes is MLME-DISASSOCIATE. On the way, it tells a link that is ended by choice
// from one that has failed.
type goodbyes struct {
	*Station
	procedure *mlme.Disassociate
}

func newGoodbyes(s *Station) *goodbyes {
	return &goodbyes{s, mlme.NewDisassociate(s.port, func(addr phyif.Addr, reason frame.Reason) {
		// A client that is sent away has lost its service, whatever the reason.
		if s.ap != nil && (reason == frame.ReasonLeavingBSS || reason == frame.ReasonLeavingNetwork) {
			s.links.part(addr)
		}
		s.role.dismissed(addr, reason)
	})}
}

// chosenReasons are those that this station gives when its user or policy ends a link.
var chosenReasons = []frame.Reason{frame.ReasonLeavingBSS, frame.ReasonLeavingNetwork, frame.ReasonUnspecified, frame.ReasonAuthInvalid}

// Request is that of [mlme.Disassociate].
func (g *goodbyes) Request(addr phyif.Addr, reason frame.Reason, confirm func()) {
	if slices.Contains(chosenReasons, reason) {
		g.links.part(addr)
	}
	g.procedure.Request(addr, reason, confirm)
}
