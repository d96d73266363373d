package datapath

import (
	"time"

	"wland/phyif"
)

const (
	// maxLearned bounds the addresses learned in all, and maxLearnedBehind those
	// behind one station. Frames for others are flooded.
	maxLearned       = 8192
	maxLearnedBehind = 1024
	bridgeAge        = 5 * time.Minute
	// echoAge is how long after a host's broadcast its station expects the echo.
	echoAge = 5 * time.Second
)

// bridge knows where the hosts that are no stations live (802.1Q, 8.7).
type bridge struct {
	ports []*peer // the peers that take four-address frames
	hosts map[phyif.Addr]location
	sweep limiter
}

type location struct {
	peer *peer // nil for this station's own side
	seen phyif.Time
}

func (l location) stale(now phyif.Time, age time.Duration) bool {
	return now.Sub(l.seen) > age || l.peer != nil && l.peer.gone
}

func (b *bridge) attach(pr *peer) {
	if pr.fourAddress() {
		b.ports = append(b.ports, pr)
	}
}

func (b *bridge) detach(pr *peer) { b.ports = without(b.ports, pr) }

func (b *bridge) find(addr phyif.Addr, now phyif.Time, age time.Duration) (*peer, bool) {
	l, ok := b.hosts[addr]
	if !ok || l.stale(now, age) {
		return nil, false
	}
	return l.peer, true
}

func (b *bridge) learn(addr phyif.Addr, pr *peer, now phyif.Time) {
	if old, ok := b.hosts[addr]; !ok || old.peer != pr {
		b.remove(addr)
		if b.full(pr) && b.sweep.allow(now, time.Second) {
			for other, l := range b.hosts {
				if l.stale(now, bridgeAge) {
					b.remove(other)
				}
			}
		}
		if b.full(pr) {
			return
		}
		if pr != nil {
			pr.learned++
		}
	}
	if b.hosts == nil {
		b.hosts = make(map[phyif.Addr]location)
	}
	b.hosts[addr] = location{pr, now}
}

func (b *bridge) full(pr *peer) bool {
	return len(b.hosts) >= maxLearned || pr != nil && pr.learned >= maxLearnedBehind
}

func (b *bridge) remove(addr phyif.Addr) {
	if pr := b.hosts[addr].peer; pr != nil {
		pr.learned--
	}
	delete(b.hosts, addr)
}
