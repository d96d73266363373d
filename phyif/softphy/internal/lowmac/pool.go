package lowmac

import "math/bits"

// Pool recycles queued frames among all the stations of one medium. The zero
// value is empty.
type Pool struct {
	free   [bits.UintSize][]*packet // by the logarithm of their capacity
	octets int

	reception reception
}

const (
	leastBuffer = 256
	// maxPooled bounds the octets that lie unused.
	maxPooled = 32 << 20
)

func sizeClass(size int) int { return bits.Len(uint(max(size, leastBuffer) - 1)) }

// get returns a packet whose frame is empty, with room for size octets.
func (p *Pool) get(size int) *packet {
	class := sizeClass(size)
	free := p.free[class]
	if len(free) == 0 {
		return &packet{frame: make([]byte, 0, 1<<class)}
	}
	last := free[len(free)-1]
	p.free[class], p.octets = free[:len(free)-1], p.octets-1<<class
	*last = packet{frame: last.frame[:0], spare: last.spare}
	return last
}

func (p *Pool) put(used *packet) {
	if size := cap(used.frame); size > 0 && p.octets+size <= maxPooled {
		class := sizeClass(size)
		p.free[class], p.octets = append(p.free[class], used), p.octets+size
	}
}
