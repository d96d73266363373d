package bcc

// A state is the last six bits, the newest in bit 0. Butterfly i leads from
// states i and i+32 to states 2i and 2i+1.
const (
	states      = 64
	butterflies = states / 2
)

// startMetrics leaves only state 0 possible.
var startMetrics = func() (metrics [states]int16) {
	for s := 1; s < states; s++ {
		metrics[s] = -16 * softMax
	}
	return metrics
}()

// signs holds, for each generator and butterfly, +1 if a zero that enters
// state i sends 0, and -1 if it sends 1. The other three branches mirror it.
var signs = func() (table [2][butterflies]int16) {
	for i := range butterflies {
		for g, bit := range outputs[2*i] {
			table[g][i] = 1 - 2*int16(bit)
		}
	}
	return table
}()

// decisionBit returns the bit of a decision word that is set if a state was
// reached from the upper of its two predecessors. The order is the one that
// vector registers give.
func decisionBit(state uint) uint { return state&0x30 | state&1<<3 | state>>1&7 }

// advancePortable runs the trellis over one pair of soft bits for each decision word.
func advancePortable(metrics *[states]int16, pairs []int16, decisions []uint64) {
	var spare [states]int16
	old, next := metrics, &spare
	for n := range decisions {
		a, b, base := int32(pairs[2*n]), int32(pairs[2*n+1]), int32(old[0])
		var word uint64
		for i := range uint(butterflies) {
			branch := a*int32(signs[0][i]) + b*int32(signs[1][i])
			low, high := int32(old[i])-base, int32(old[i+butterflies])-base
			next[2*i] = int16(max(low+branch, high-branch))
			next[2*i+1] = int16(max(low-branch, high+branch))
			even, odd := uint32(low-high+2*branch)>>31, uint32(low-high-2*branch)>>31
			word |= uint64(even|odd<<8) << (i&0x18<<1 | i&7)
		}
		decisions[n] = word
		old, next = next, old
	}
}
