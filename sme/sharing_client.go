package sme

import (
	"slices"

	"wland/internal/frame"
	"wland/mlme"
	"wland/phyif"
)

const (
	// sharedWorth is the least that a link must keep of its rate for an overlap to
	// pay: at a half, both SPs carry just what they did apart.
	sharedWorth = 0.6
	// sharedPatience is for how many beacon intervals in a row it may fall short.
	sharedPatience = 3
)

// sharedLink is what the source of an SP knows of its link.
type sharedLink struct {
	alone float64 // the rate, less losses, when the SP last overlapped no other
	short int
}

// watchSharing is a station's part in spatial sharing. It reports its beams to
// other stations, and an overlap that does harm, as interference.
func (a *applicant) watchSharing() {
	reports := mlme.NewBeamReports(a.port, a.path.SendControl, nil)
	a.on.trained.add(func(t *phyif.Trained) {
		if p := a.peers[t.Peer]; p != nil && p.direct && !t.Requested && t.Method == phyif.TrainSweep {
			reports.Request(p.aid, t)
		}
	})
	a.on.beacon.add(func(b *mlme.BSS) {
		if !b.Scheduled || a.state != StateAssociated {
			return
		}
		allocations, _ := b.Elements.Schedule(nil)
		for _, own := range allocations {
			if st := a.streams[own.ID]; st != nil && own.Type == frame.SP && own.Source == a.client.link.peer.aid {
				a.judge(st, own, slices.ContainsFunc(allocations, func(other frame.Allocation) bool {
					return other.Start == own.Start && other.Channel == own.Channel && other.Type == frame.SP && other.Source != own.Source
				}))
			}
		}
	})
}

func (a *applicant) judge(st *stream, own frame.Allocation, overlapped bool) {
	stats, _ := a.path.PeerStats(st.peer)
	link, rate := &st.shared, float64(stats.Rate)*(1-stats.Loss)
	switch {
	case !overlapped:
		link.alone, link.short = rate, 0
	case rate >= sharedWorth*link.alone:
		link.short = 0
	case link.short < sharedPatience:
		link.short++
	default:
		a.reportInterference(&phyif.Interfered{Allocation: own.AllocationTerms, Events: []frame.Constraint{{Start: own.Start, Duration: own.Duration}}})
	}
}
