package sme

import (
	"cmp"
	"slices"
	"time"

	"wland/datapath"
	"wland/internal/frame"
	"wland/phyif"
)

// s1gLink is what both roles agree on at association on the s1g band.
type s1gLink struct {
	*Station
}

const day = 24 * time.Hour

// defaultIdlePeriods are those that an AP grants, unless it is given others.
var defaultIdlePeriods = []Duration{Duration(5 * time.Minute), Duration(time.Hour), Duration(day), Duration(30 * day)}

// assembleS1G adds the policies of the s1g band.
func (s *Station) assembleS1G() {
	l := s1gLink{s}
	s.on.advertise.add(l.advertise)
	s.on.added.add(l.agreeIdlePeriod)
	s.on.joined.add(l.agreeSpatial)
	s.on.describe.add(l.describe)
	s.compressor = newCompressor(s)
	if s.ap != nil {
		s.ap.crowd = newCrowd(s.ap)
	} else {
		s.client.member = newMember(s.client)
	}
}

func (l s1gLink) advertise(a *advert) {
	cfg := &l.cfg
	a.Elements = a.Elements.AddS1GCapabilities(frame.S1GCapabilities{
		Service: frame.Service(cfg.Service), NonTIM: cfg.NonTIM || l.ap != nil, PV1: cfg.HeaderCompression, Spatial: l.spatial(),
	}).AddLinkMargin(l.linkMarginIndex())
	switch a.kind {
	case frame.KindBeacon:
		a.Elements = a.Elements.AddTSFAccuracy(frame.PPM(cfg.TSFAccuracy))
	case frame.KindAssocRequest:
		if cfg.Service != 0 {
			a.Elements = a.Elements.AddAIDRequest(frame.Service(cfg.Service))
		}
		if cfg.PowerSave || cfg.MaxIdle != 0 {
			a.Elements = a.Elements.AddMaxIdle(cmp.Or(cfg.MaxIdle.Std(), max(3*cfg.ListenInterval.Std(), time.Minute)))
		}
	default:
		if p := l.peers[a.peer]; p != nil && p.maxIdle != 0 {
			a.Elements = a.Elements.AddMaxIdle(p.maxIdle)
		}
	}
}

// linkMarginIndex is the transmit power plus the sensitivity at MCS0-rep2 (802.11ah
// framework, 4.4.3.1.1).
func (l s1gLink) linkMarginIndex() float64 {
	return float64(cmp.Or(l.cfg.Power, l.band.Power) + l.band.Rates(1)[0].Sensitivity)
}

// advantage returns how much better a peer hears this station than this station
// hears it: the difference of their link margin indices.
func (l s1gLink) advantage(p *peer) phyif.DB {
	theirs, ok := p.elements.LinkMargin()
	if !ok {
		return 0
	}
	return phyif.DB(l.linkMarginIndex() - theirs)
}

// agreeIdlePeriod gives a station the shortest of the AP's periods that covers
// what it asks for, or else the longest (R.4.1.C and R.4.1.D).
func (l s1gLink) agreeIdlePeriod(p *peer) {
	if p.maxIdle = p.elements.MaxIdle(); l.ap == nil || p.maxIdle == 0 {
		return
	}
	periods := defaultIdlePeriods
	if len(l.cfg.IdlePeriods) > 0 {
		periods = slices.Sorted(slices.Values(l.cfg.IdlePeriods))
	}
	asked := p.maxIdle
	for _, period := range periods {
		// As the field has it, so that both ends count the same.
		if p.maxIdle = (frame.Elements{}).AddMaxIdle(period.Std()).MaxIdle(); p.maxIdle >= asked {
			return
		}
	}
}

// habitsOf returns what the data path needs to know of a peer that has joined.
func (s *Station) habitsOf(p *peer) (h datapath.Habits) {
	if s.ap != nil {
		h.Listen = s.ap.longestDoze(p)
	}
	if s.band.ID == phyif.S1G {
		theirs, _ := p.elements.S1GCapabilities()
		h.NonTIM = s.ap != nil && theirs.NonTIM
		h.ShortHeaders = s.cfg.HeaderCompression && theirs.PV1 && p.features.Has(frame.FeatureNative)
		h.Advantage = s1gLink{s}.advantage(p)
	}
	return h
}

// S1GInfo describes an association on the s1g band.
type S1GInfo struct {
	Service Service `json:"service_type"`
	NonTIM  bool    `json:"non_tim"`
	// MaxIdle is for how long the station may be silent; 0 if it is asked instead.
	MaxIdle Duration `json:"max_idle"`
	// Advantage is how much better the peer hears than it is heard.
	Advantage phyif.DB `json:"advantage_db"`
}

func (l s1gLink) describe(info *PeerInfo) {
	p := l.peers[info.Address]
	if p.direct {
		return
	}
	info.S1G = &S1GInfo{Service: l.cfg.Service, NonTIM: l.cfg.NonTIM, MaxIdle: Duration(p.maxIdle), Advantage: l.advantage(p)}
	if l.ap != nil {
		info.S1G.Service, info.S1G.NonTIM = Service(p.elements.Service()), l.habitsOf(p).NonTIM
	}
}
