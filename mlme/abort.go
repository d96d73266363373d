package mlme

import (
	"maps"
	"slices"

	"wland/phyif"
)

// abortWithBSS calls abort on a reset, and when a station forgets its AP.
func abortWithBSS(p *Port, abort func()) {
	p.onReset = append(p.onReset, abort)
	p.onForget = append(p.onForget, func(peer phyif.Addr) {
		if peer == p.bssid {
			abort()
		}
	})
}

// abortWithPeer calls abort for a peer that is forgotten, and on a reset for each
// that is then in the map.
func abortWithPeer[V any](p *Port, peers map[phyif.Addr]V, abort func(phyif.Addr)) {
	p.onForget = append(p.onForget, abort)
	p.onReset = append(p.onReset, func() {
		for _, peer := range sortedAddrs(peers) {
			abort(peer)
		}
	})
}

func sortedAddrs[V any](m map[phyif.Addr]V) []phyif.Addr {
	return slices.SortedFunc(maps.Keys(m), phyif.Addr.Compare)
}
