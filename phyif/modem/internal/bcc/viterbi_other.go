//go:build !amd64 || purego

package bcc

func advance(metrics *[states]int16, pairs []int16, decisions []uint64) {
	advancePortable(metrics, pairs, decisions)
}
