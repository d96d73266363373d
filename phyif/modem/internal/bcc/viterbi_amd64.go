//go:build !purego

package bcc

import "golang.org/x/sys/cpu"

func advance(metrics *[states]int16, pairs []int16, decisions []uint64) {
	if !cpu.X86.HasAVX2 || len(decisions) == 0 {
		advancePortable(metrics, pairs, decisions)
		return
	}
	advanceAVX2(metrics, &signs, &pairs[:2*len(decisions)][0], &decisions[0], len(decisions))
}

// advanceAVX2 gives the same decisions as advancePortable.
//
//go:noescape
func advanceAVX2(metrics *[states]int16, signs *[2][butterflies]int16, pairs *int16, decisions *uint64, count int)
