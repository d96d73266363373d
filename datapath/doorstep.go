package datapath

import (
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

const (
	// maxUnproven bounds the answers that the radio holds for addresses that may
	// be nobody's. Probe responses, which are soon stale, get only half.
	maxUnproven = 32
	// Such answers lose their priority while those that fail take more than one
	// part in wasteShare of the air, by over wasteBurst.
	wasteShare = 20
	wasteBurst = 5 * time.Millisecond
)

// doorstep keeps an AP's answers to stations that would join from crowding out
// those that have. A request costs its sender one frame, but the answer to a
// forged address goes through every retry, at the highest priority.
type doorstep struct {
	unproven   int
	wasteUntil phyif.Time
	// proven holds, by hash, addresses that have acknowledged an answer.
	proven []phyif.Addr
}

// answersCaller reports whether a frame is one that anybody can draw from an AP.
func answersCaller(pr *peer, h *frame.Header) bool {
	switch h.Kind {
	case frame.KindProbeResponse, frame.KindAuth, frame.KindAssocResponse, frame.KindReassocResponse:
		return true
	case frame.KindDeauth, frame.KindDisassoc:
		return pr == nil && !h.RA.IsGroup()
	}
	return false
}

func (d *doorstep) slot(addr phyif.Addr) *phyif.Addr {
	if d.proven == nil {
		d.proven = make([]phyif.Addr, 1021)
	}
	return &d.proven[int(flowID(0).mix(addr[:])>>1)%len(d.proven)]
}

// admitAnswer chooses the access category of such a frame, or reports that
// there is no room for it.
func (p *Path) admitAnswer(e *errand) (phyif.AccessCategory, bool) {
	d, to, done := &p.doorstep, e.header.RA, e.done
	slot, limit := d.slot(to), maxUnproven
	if e.header.Kind == frame.KindProbeResponse {
		limit /= 2
	}
	unproven := *slot != to || limit < maxUnproven
	if unproven {
		if d.unproven >= limit {
			return 0, false
		}
		d.unproven++
	}
	e.done = func(status phyif.TxStatus) {
		if unproven {
			d.unproven--
		}
		if status.Result == phyif.TxDone {
			*slot = to
		} else {
			d.wasteUntil = max(d.wasteUntil, p.clock.Now()).Add(wasteShare * status.Airtime)
			d.wasteUntil = min(d.wasteUntil, p.clock.Now().Add(2*wasteShare*max(wasteBurst, status.Airtime)))
			if *slot == to {
				*slot = phyif.Addr{}
			}
		}
		if done != nil {
			done(status)
		}
	}
	if unproven && d.wasteUntil > p.clock.Now().Add(wasteShare*wasteBurst) {
		return phyif.Background, true
	}
	return phyif.Voice, true
}
