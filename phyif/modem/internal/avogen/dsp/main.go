// Command dsp generates the AVX2 and FMA kernels of package dsp. A register
// holds four complex64 values, and each kernel is given whole registers.
package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"wland/phyif/modem/internal/avogen/asm"
)

type vector = reg.VecVirtual

func main() {
	build.ConstraintExpr("!purego")
	multiply()
	addMultipliedConj()
	rotate()
	correlate()
	addScaled()
	filter()
	fftFirstPass()
	fftMiddlePass()
	fftLastPass4()
	fftLastPass2()
	demapBPSK()
	for half := 1; half <= 3; half++ {
		demapSquare(half)
	}
	build.Generate()
}

// factor is a complex multiplier, with each part repeated in both places.
type factor struct{ re, im vector }

func spread(v operand.Op) factor {
	f := factor{build.YMM(), build.YMM()}
	build.VMOVSLDUP(v, f.re)
	build.VMOVSHDUP(v, f.im)
	return f
}

func broadcast(at operand.Mem) factor {
	f := factor{build.YMM(), build.YMM()}
	build.VBROADCASTSS(at, f.re)
	build.VBROADCASTSS(at.Offset(4), f.im)
	return f
}

func swapped(v vector) vector { return asm.Op(build.VPERMILPS, v, operand.U8(0xb1)) }

func (f factor) times(v vector) vector {
	product := asm.Op(build.VMULPS, swapped(v), f.im)
	build.VFMADDSUB231PS(f.re, v, product)
	return product
}

func (f factor) conjugateTimes(v vector) vector {
	product := asm.Op(build.VMULPS, swapped(v), f.im)
	build.VFMSUBADD231PS(f.re, v, product)
	return product
}

func add(a vector, b operand.Op) vector      { return asm.Op(build.VADDPS, a, b) }
func subtract(a vector, b operand.Op) vector { return asm.Op(build.VSUBPS, a, b) }

func multiply() {
	asm.Function("multiplyAVX2", "func(dst, a, b []complex64)", "is Multiply.")
	dst, a, b := asm.Base("dst"), asm.Base("a"), asm.Base("b")
	asm.Loop("next", asm.Length("a"), 4, func(i reg.Register) {
		build.VMOVUPS(spread(asm.At(b, i, 8)).times(asm.Load(asm.At(a, i, 8))), asm.At(dst, i, 8))
	})
	asm.Return()
}

func addMultipliedConj() {
	asm.Function("addMultipliedConjAVX2", "func(dst, a, b []complex64)", "is AddMultipliedConj.")
	dst, a, b := asm.Base("dst"), asm.Base("a"), asm.Base("b")
	asm.Loop("next", asm.Length("a"), 4, func(i reg.Register) {
		product := spread(asm.At(b, i, 8)).conjugateTimes(asm.Load(asm.At(a, i, 8)))
		build.VMOVUPS(add(product, asm.At(dst, i, 8)), asm.At(dst, i, 8))
	})
	asm.Return()
}

func rotate() {
	asm.Function("rotateAVX2", "func(dst, src []complex64, phasors *[17]complex64)",
		"turns each 16 samples by the first 16 phasors, and then those by the last.")
	dst, src, table := asm.Base("dst"), asm.Base("src"), operand.Mem{Base: asm.Integer("phasors")}
	var phasors [4]vector
	for k := range phasors {
		phasors[k] = asm.Load(table.Offset(32 * k))
	}
	step := broadcast(table.Offset(16 * 8))
	asm.Loop("next", asm.Length("src"), 16, func(i reg.Register) {
		for k, p := range phasors {
			build.VMOVUPS(spread(asm.At(src, i, 8).Offset(32*k)).times(p), asm.At(dst, i, 8).Offset(32*k))
			build.VMOVAPS(step.times(p), p)
		}
	})
	asm.Return()
}

func correlate() {
	asm.Function("correlateAVX2", "func(sums *[4]complex64, a, b []complex64)", "leaves Correlate's sum in four parts.")
	a, b, sum := asm.Base("a"), asm.Base("b"), asm.Zero()
	asm.Loop("next", asm.Length("a"), 4, func(i reg.Register) {
		build.VADDPS(spread(asm.At(b, i, 8)).conjugateTimes(asm.Load(asm.At(a, i, 8))), sum, sum)
	})
	build.VMOVUPS(sum, operand.Mem{Base: asm.Integer("sums")})
	asm.Return()
}

func addScaled() {
	asm.Function("addScaledAVX2", "func(dst, src []complex64, gain *complex64)", "is AddScaled.")
	dst, src, gain := asm.Base("dst"), asm.Base("src"), broadcast(operand.Mem{Base: asm.Integer("gain")})
	asm.Loop("next", asm.Length("src"), 4, func(i reg.Register) {
		build.VMOVUPS(add(gain.times(asm.Load(asm.At(src, i, 8))), asm.At(dst, i, 8)), asm.At(dst, i, 8))
	})
	asm.Return()
}

func filter() {
	asm.Function("filterAVX2", "func(dst, x []complex64, taps []float32)", "is Filter, for a multiple of 16 outputs.")
	dst, x, taps, count := asm.Base("dst"), asm.Base("x"), asm.Base("taps"), asm.Length("taps")
	asm.Loop("outputs", asm.Length("dst"), 16, func(i reg.Register) {
		sums := [4]vector{asm.Zero(), asm.Zero(), asm.Zero(), asm.Zero()}
		asm.Loop("taps", count, 1, func(t reg.Register) {
			tap := build.YMM()
			build.VBROADCASTSS(asm.At(taps, t, 4), tap)
			for k, sum := range sums {
				build.VFMADD231PS(asm.At(x, t, 8).Offset(32*k), tap, sum)
			}
		})
		for k, sum := range sums {
			build.VMOVUPS(sum, asm.At(dst, i, 8).Offset(32*k))
		}
		build.ADDQ(operand.U32(16*8), x)
	})
	asm.Return()
}
