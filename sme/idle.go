package sme

import (
	"time"

	"wland/internal/frame"
	"wland/internal/timer"
	"wland/phyif"
)

const (
	// idleCheck is for how long a peer may be silent before it is asked, with a
	// Null frame, whether it is still there.
	idleCheck = 30 * time.Second
	// idleRetry and idleTries govern asking again.
	idleRetry = time.Second
	idleTries = 3
)

// idleWatch notices a peer that has gone without a word. A client's questions
// also show it if the AP has forgotten it.
type idleWatch struct {
	*Station
	peer   *peer
	timer  *timer.Timer
	missed int
}

func watchIdlePeers(s *Station) {
	watches := map[*peer]*idleWatch{}
	s.on.added.add(func(p *peer) {
		w := &idleWatch{Station: s, peer: p}
		w.timer = s.clock.After(w.patience(), w.check)
		watches[p] = w
	})
	s.on.left.add(func(p *peer) {
		watches[p].timer.Stop()
		delete(watches, p)
	})
}

// patience returns for how long the peer may be silent. Where an idle period is
// agreed, the client speaks up in good time, and its AP does not ask.
func (w *idleWatch) patience() time.Duration {
	switch idle := w.peer.maxIdle; {
	case idle == 0:
		return idleCheck
	case w.ap == nil:
		return idle - idle/4
	default:
		return idle
	}
}

func (w *idleWatch) check() {
	stats, _ := w.path.PeerStats(w.peer.addr)
	if due := stats.LastHeard.Add(w.patience()); due > w.clock.Now() {
		w.missed = 0
		w.timer.At(due)
		return
	}
	if w.missed == idleTries || w.ap != nil && w.peer.maxIdle != 0 {
		w.dismiss(w.peer, frame.ReasonInactivity, nil)
		return
	}
	w.path.SendNull(w.peer.addr, func(status phyif.TxStatus) {
		if status.Result != phyif.TxDone {
			w.missed++
		}
		if w.isPeer(w.peer) {
			w.timer.Reset(idleRetry)
		}
	})
}
