//go:build !purego

package ldpc

import (
	"math/bits"
	"unsafe"

	"golang.org/x/sys/cpu"
)

//go:generate go run -C ../avogen ./ldpc -out ../ldpc/kernels_amd64.s -stubs ../ldpc/kernels_amd64.go -pkg ldpc

// lanes is the number of codewords in one AVX2 register, a byte each. Every
// word takes the same path through the matrix, so no lane is wasted and no
// rotation is needed, whatever the size of the code's blocks.
const lanes = 32

// decodeVector is Decode with AVX2. It reports whether it could run.
func (c *Code) decodeVector(out []byte, soft []float32, iterations int) (failed int, ok bool) {
	if !cpu.X86.HasAVX2 || c.N%8 != 0 || c.N*lanes > 1<<16 || c.K < lanes {
		return 0, false
	}
	d, ok := c.vector.Get().(*vectorDecoder)
	if !ok {
		d = newVectorDecoder(c)
	}
	defer c.vector.Put(d)
	for first, words := 0, len(soft)/c.N; first < words; first += lanes {
		failed += d.decode(out[first*c.K:], soft[first*c.N:], min(lanes, words-first), iterations)
	}
	return failed, true
}

type vectorDecoder struct {
	code       *Code
	layers     []layer
	posteriors []int8
	messages   []int8
	// decided holds each information bit of the words that have stopped, a bit a lane.
	decided []uint32
}

// layer is a run of checks of one degree.
type layer struct {
	degree int
	// offsets locates the posteriors of each check's bits.
	offsets  []uint16
	messages []int8
}

func newVectorDecoder(c *Code) *vectorDecoder {
	d := &vectorDecoder{
		code:       c,
		posteriors: aligned(c.N * lanes),
		messages:   aligned(c.edges * lanes),
		decided:    make([]uint32, c.K),
	}
	messages := d.messages
	for first := 0; first < len(c.checks); first += c.z {
		l := layer{degree: len(c.checks[first]), messages: messages}
		for _, check := range c.checks[first:][:c.z] {
			for _, bit := range check {
				l.offsets = append(l.offsets, bit*lanes)
			}
		}
		messages = messages[len(l.offsets)*lanes:]
		d.layers = append(d.layers, l)
	}
	return d
}

// aligned returns memory in which no register straddles two cache lines.
func aligned(size int) []int8 {
	memory := make([]int8, size+lanes)
	return memory[-uintptr(unsafe.Pointer(&memory[0]))%lanes:][:size]
}

func (d *vectorDecoder) decode(out []byte, soft []float32, words, iterations int) (failed int) {
	c := d.code
	var starts [lanes]int // spare lanes repeat the first word
	for w := range words {
		starts[w] = w * c.N
	}
	loadSoft(d.posteriors, soft[:words*c.N], &starts)
	running := d.settle(uint32(uint64(1)<<words - 1))
	if running != 0 {
		clear(d.messages)
	}
	for ; running != 0 && iterations > 0; iterations-- {
		for _, l := range d.layers {
			updateLayer(d.posteriors, l.messages, l.offsets, l.degree)
		}
		running = d.settle(running)
	}
	if running != 0 {
		keepSigns(d.decided, d.posteriors, running)
	}
	for w := range words {
		extractLane(out[w*c.K:][:c.K], d.decided, w)
	}
	return bits.OnesCount32(running)
}

// settle keeps the bits of the running words that satisfy every check, and
// returns the others.
func (d *vectorDecoder) settle(running uint32) uint32 {
	var failing uint32
	for _, l := range d.layers {
		if failing |= failingLanes(d.posteriors, l.offsets, l.degree) & running; failing == running {
			return running
		}
	}
	keepSigns(d.decided, d.posteriors, running&^failing)
	return failing
}
