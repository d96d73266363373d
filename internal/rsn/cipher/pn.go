package cipher

// PN is a 48-bit packet number.
type PN uint64

// MaxPN is the last packet number of a key.
const MaxPN PN = 1<<48 - 1

const pnLen = 6

// Counter hands out the packet numbers of one key, from 1 (12.5.3.3.2). The
// zero Counter is ready.
type Counter struct{ last PN }

// Next returns a packet number that it has never returned before.
func (c *Counter) Next() (PN, error) { return c.Take(1) }

// Take reserves n consecutive packet numbers and returns the first. It returns
// ErrExhausted rather than wrap.
func (c *Counter) Take(n int) (PN, error) {
	if n < 1 || PN(n) > MaxPN-c.last {
		return 0, ErrExhausted
	}
	first := c.last + 1
	c.last += PN(n)
	return first, nil
}

// Spend counts all packet numbers up to pn as handed out.
func (c *Counter) Spend(pn PN) { c.last = max(c.last, pn) }

// Last returns the newest packet number handed out: the RSC to announce with a
// group key.
func (c *Counter) Last() PN { return c.last }

// Replay holds the replay counters of one key and transmitter: one for each
// TID and one for management frames (12.5.3.4.4). The zero Replay suits a new
// pairwise key.
type Replay struct{ last [Management + 1]PN }

// NewReplay returns counters that refuse rsc and all before it.
func NewReplay(rsc PN) Replay {
	var r Replay
	for i := range r.last {
		r.last[i] = rsc
	}
	return r
}

// Accept reports whether pn is newer than all accepted at that priority, and
// if so records it. Call it only for a frame whose MIC was good.
func (r *Replay) Accept(p Priority, pn PN) bool {
	if p > Management || pn <= r.last[p] {
		return false
	}
	r.last[p] = pn
	return true
}

// Fresh reports whether Accept would take pn, and records nothing. It serves
// frames that wait to be reordered.
func (r *Replay) Fresh(p Priority, pn PN) bool { return p <= Management && pn > r.last[p] }

// Last returns the newest packet number accepted at a priority.
func (r *Replay) Last(p Priority) PN { return r.last[p] }
