package rsn

import (
	"container/list"
	"time"

	"wland/internal/frame"
	"wland/internal/rsn/sae"
)

const (
	// pmkLifetime is dot11RSNAConfigPMKLifetime.
	pmkLifetime = 12 * time.Hour
	// maxCached gives every AID of the largest BSS room for a PMK.
	maxCached = 8192
)

// Cache keeps the newest PMK that SAE made with each peer, so that the two can
// associate again without it (12.6.10.3). When it is full the oldest gives way.
// Times are since any fixed start. The zero Cache is empty.
type Cache struct {
	byAge  list.List // of cached, oldest first
	byPeer map[frame.Addr]*list.Element
}

type cached struct {
	peer    frame.Addr
	result  sae.Result
	expires time.Duration
}

// Add remembers the outcome of SAE with peer.
func (c *Cache) Add(now time.Duration, peer frame.Addr, result sae.Result) {
	c.Remove(peer)
	if c.byPeer == nil {
		c.byPeer = make(map[frame.Addr]*list.Element)
	}
	if len(c.byPeer) == maxCached {
		c.Remove(c.byAge.Front().Value.(cached).peer)
	}
	c.byPeer[peer] = c.byAge.PushBack(cached{peer, result, now + pmkLifetime})
}

// Find returns the PMK shared with peer, unless it has expired.
func (c *Cache) Find(now time.Duration, peer frame.Addr) (sae.Result, bool) {
	if entry := c.byPeer[peer]; entry != nil {
		if found := entry.Value.(cached); now < found.expires {
			return found.result, true
		}
		c.Remove(peer)
	}
	return sae.Result{}, false
}

// Remove forgets peer.
func (c *Cache) Remove(peer frame.Addr) {
	if entry := c.byPeer[peer]; entry != nil {
		c.byAge.Remove(entry)
		delete(c.byPeer, peer)
	}
}
