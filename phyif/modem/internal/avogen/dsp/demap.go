package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"wland/phyif/modem/internal/avogen/asm"
)

// demapSignature is shared by the demappers. snr advances by snrStep octets a
// symbol, so 0 repeats its first values. A soft bit is gain*snr*y, and each
// later one on the axis is the size of the last, less an edge that halves.
const demapSignature = "func(dst []float32, symbols []complex64, snr []float32, snrStep int, gain, edge float32)"

func floatArgument(name string) vector {
	// build.Load would use an SSE instruction, which stalls among AVX ones.
	argument, err := build.Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	v := build.YMM()
	build.VBROADCASTSS(argument.Addr, v)
	return v
}

func demapBPSK() {
	asm.Function("demap1", demapSignature, "takes eight BPSK symbols at a time.")
	dst, symbols, snr, step, gain := asm.Base("dst"), asm.Base("symbols"), asm.Base("snr"), asm.Integer("snrStep"), floatArgument("gain")
	asm.Loop("next", asm.Length("symbols"), 8, func(i reg.Register) {
		inPhase := build.YMM()
		build.VSHUFPS(operand.U8(0x88), asm.At(symbols, i, 8).Offset(32), asm.Load(asm.At(symbols, i, 8)), inPhase)
		build.VPERMPD(operand.U8(0xd8), inPhase, inPhase)
		build.VMOVUPS(asm.Op(build.VMULPS, inPhase, asm.Op(build.VMULPS, gain, operand.Mem{Base: snr})), asm.At(dst, i, 4))
		build.LEAQ(asm.At(snr, step, 8), snr)
	})
	asm.Return()
}

// demapSquare serves the constellation with so many bits on each axis.
func demapSquare(half int) {
	name := fmt.Sprint("demap", 2*half)
	indices := []uint32{0, 0, 1, 1, 2, 2, 3, 3}
	for k := range 8 * half {
		indices = append(indices, uint32(k/half))
	}
	table := asm.Table(name+"Order", indices...)
	asm.Function(name, demapSignature, "takes four symbols at a time.")
	dst, symbols, snr, step := asm.Base("dst"), asm.Base("symbols"), asm.Base("snr"), asm.Integer("snrStep")
	gain, firstEdge, twice := floatArgument("gain"), floatArgument("edge"), asm.Load(table)
	magnitude, oneHalf := asm.Splat(1<<31-1), asm.SplatFloat(0.5)
	asm.Loop("next", asm.Length("symbols"), 4, func(i reg.Register) {
		ratios := build.YMM()
		build.VMOVUPS(operand.Mem{Base: snr}, ratios.AsX())
		build.VPERMPS(ratios, twice, ratios)
		soft := []vector{asm.Op(build.VMULPS, asm.Op(build.VMULPS, ratios, gain), asm.At(symbols, i, 8))}
		for edge, scale := ratios, firstEdge; len(soft) < half; scale = oneHalf {
			edge = asm.Op(build.VMULPS, edge, scale)
			soft = append(soft, subtract(asm.Op(build.VANDPS, soft[len(soft)-1], magnitude), edge))
		}
		for j := range half {
			build.VMOVUPS(interleave(soft, j, table.Offset(32*(j+1))), operand.Mem{Base: dst, Disp: 32 * j})
		}
		build.ADDQ(operand.U8(32*half), dst)
		build.LEAQ(asm.At(snr, step, 4), snr)
	})
	asm.Return()
}

// interleave returns register j of the sequence that takes from each source in turn.
func interleave(sources []vector, j int, order operand.Mem) vector {
	if len(sources) == 1 {
		return sources[0]
	}
	indices := asm.Load(order)
	result := asm.Op(build.VPERMPS, indices, sources[0])
	for s := 1; s < len(sources); s++ {
		var places uint8
		for e := range 8 {
			if (8*j+e)%len(sources) == s {
				places |= 1 << e
			}
		}
		build.VBLENDPS(operand.U8(places), asm.Op(build.VPERMPS, indices, sources[s]), result, result)
	}
	return result
}
