package sme

import "wland/phyif"

// Queued returns the octets that wait to be sent towards a destination on a TID,
// and whether anything can be sent there now. With it, a host can keep a link
// busy without overfilling its queue.
func (s *Station) Queued(destination phyif.Addr, tid phyif.TID) (octets int, open bool) {
	return s.path.Queued(destination, tid)
}
