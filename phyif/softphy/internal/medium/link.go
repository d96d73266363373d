package medium

import (
	"math/bits"

	"wland/phyif"
	"wland/phyif/softphy/internal/antenna"
)

// maxRays is how many of the strongest paths between two radios count.
const maxRays = 5

// ray is one path, with its bearings as each antenna sees them.
type ray struct {
	gain, length       float32
	departure, arrival antenna.Bearing
}

// link holds the paths from one radio to another.
type link struct {
	key  linkKey
	rays [maxRays]ray // the strongest first; unused ones have no gain
}

// gain adds the powers of the paths, as a wideband receiver does.
func (l *link) gain(from, to *antenna.Pattern) (total float64) {
	for i := 0; i < maxRays && l.rays[i].gain > 0; i++ {
		r := &l.rays[i]
		total += float64(r.gain * from[r.departure] * to[r.arrival])
	}
	return total
}

func (l *link) add(r ray) {
	for i := range l.rays {
		if r.gain > l.rays[i].gain {
			l.rays[i], r = r, l.rays[i]
		}
	}
}

// linkKey holds all that a link depends on.
type linkKey struct {
	from, to uint32 // serial numbers
	changes  uint32 // the sum of the two radios' moves and the changes of scene
	center   phyif.KHz
}

// linkCache remembers links in a table of bounded size, where each pair of
// radios has one place and evicts whichever pair was there.
type linkCache struct {
	table   []link
	changes uint32
}

// reserve makes room for the links among so many radios, up to 3.5 MiB.
func (c *linkCache) reserve(radios int) {
	const least, most = 1 << 6, 1 << 16
	if size := min(max(1<<bits.Len(uint(2*radios*radios)), least), most); size > len(c.table) {
		c.table = make([]link, size)
	}
}

// link returns the paths that p takes. It is valid until the next call.
func (m *Medium) link(from, to *Radio, p *PPDU) *link {
	c := &m.links
	key := linkKey{from.serial, to.serial, from.moves + to.moves + c.changes, p.Channel.Center}
	// Up to the square root of the table's size, no two pairs share a place.
	rowShift := bits.Len(uint(len(c.table))) / 2
	l := &c.table[(int(key.from)<<rowShift+int(key.to))&(len(c.table)-1)]
	if l.key != key {
		*l = link{key: key}
		m.trace(l, from, to, physicsOf(p.Band))
	}
	return l
}
