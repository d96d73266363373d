package sme

import (
	"wland/datapath"
	"wland/internal/timer"
	"wland/mlme"
	"wland/phyif"
)

// parts are the procedures and policies that a station is made of.
type parts struct {
	scan         *mlme.Scan
	userScans    int // the scan requests under way
	disassociate *goodbyes
	farewell     *timer.Timer

	security    guard
	takeover    *takeover
	meter       *meter
	faults      *faultLog
	links       *linkWatch
	compressor  *compressor // on s1g
	aggregation *aggregation
	services    *services // only on mmwave
	beams       *beams
	scheduling
	neighbours    *neighbourhood
	directFailing func(*peer)
	directOrder   *directOrder
}

// assemble makes the parts, and wires them to each other.
func (s *Station) assemble() {
	s.faults, s.links = newFaultLog(s), newLinkWatch(s)
	s.path = datapath.New(s.pathConfig(), s.env.Radio, s.env.Host, &s.clock, datapath.Hooks{
		Management: func(f []byte, rx phyif.RxVector, protected bool) { s.port.Receive(f, rx, protected) },
		EAPOL:      func(addr phyif.Addr, eapol []byte, protected bool) { s.security.receiveEAPOL(addr, eapol, protected) },
		Forged:     func(addr phyif.Addr) { s.security.suspect(addr) },
		Stranger:   func(addr phyif.Addr) { s.dismissStranger(addr) },
		Traffic:    func(addr phyif.Addr, tid phyif.TID) { s.aggregation.traffic(addr, tid) },
		Orphan:     func(addr phyif.Addr, tid phyif.TID) { s.aggregation.orphan(addr, tid) },
		Common:     func(addr phyif.Addr, stored datapath.Stored) { s.compressor.common(addr, stored) },
		WrongAID:   func(addr phyif.Addr) { s.ap.crowd.remind(addr) },
		Paged:      func() { s.ap.beacons.Update() },
		Failing:    s.failing,
		Lost:       s.faults.lost,
	})
	s.port = mlme.NewPort(s.cfg.Address, s.band, s.env.Radio, s.path, &s.clock)
	s.scan = mlme.NewScan(s.port)
	s.disassociate = newGoodbyes(s)
	s.farewell = s.clock.New(s.restart)

	if s.cfg.Role == RoleAP {
		s.ap = newAccessPoint(s)
		s.role, s.security = s.ap, s.ap.guard
	} else {
		s.client = newClient(s)
		s.role, s.security = s.client, s.client.guard
	}
	s.takeover = newTakeover(s)
	s.meter = newMeter(s)
	markStaleLinks(s)
	s.aggregation = newAggregation(s)
	s.beams = newBeams(s)
	s.directOrder = newDirectOrder(s)
	if s.band.ID == phyif.MMWave {
		s.services = newServices(s)
	}
	s.neighbours = newNeighbourhood(s)
	if s.band.ID == phyif.S1G {
		s.assembleS1G()
	}
	watchIdlePeers(s)
	assembleScheduling(s) // last, as it measures what the others put in the beacon
}

// failing hears that frames to a peer keep failing.
func (s *Station) failing(addr phyif.Addr) {
	if p := s.directPeer(addr); p != nil {
		s.directFailing(p)
		return
	}
	s.beams.failing(addr)
}

func (s *Station) pathConfig() datapath.Config {
	return datapath.Config{Addr: s.cfg.Address, Band: s.band, AP: s.cfg.Role == RoleAP, MCS: s.cfg.MCS, Isolate: s.cfg.Isolate}
}
