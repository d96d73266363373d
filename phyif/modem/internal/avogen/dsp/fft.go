package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"wland/phyif/modem/internal/avogen/asm"
)

// The FFT is Stockham's, of radix 4: every pass reads the four quarters of its
// input in order, and sorts as it writes, so that no permutation is left to do.

// quarters addresses four runs that lie a fixed distance apart.
type quarters struct{ first, third, distance reg.Register }

func newQuarters(base, distance reg.Register) quarters {
	q := quarters{base, build.GP64(), distance}
	build.LEAQ(asm.At(base, distance, 2), q.third)
	return q
}

func (q quarters) at(k int) operand.Mem {
	base := [2]reg.Register{q.first, q.third}[k/2]
	if k%2 == 0 {
		return operand.Mem{Base: base}
	}
	return asm.At(base, q.distance, 1)
}

func (q quarters) advance(by operand.Op) {
	build.ADDQ(by, q.first)
	build.ADDQ(by, q.third)
}

// quartersOf divides a slice argument in four.
func quartersOf(name string) quarters {
	distance := asm.Length(name)
	build.SHLQ(operand.U8(1), distance)
	return newQuarters(asm.Base(name), distance)
}

// loadTurn reads the sign bits that, with a swap, multiply by -j or by j.
func loadTurn() vector {
	turn := build.YMM()
	build.VMOVQ(asm.Integer("turn"), turn.AsX())
	build.VPBROADCASTQ(turn.AsX(), turn)
	return turn
}

func butterfly(in quarters, turn vector) [4]vector {
	a, b, c, d := asm.Load(in.at(0)), asm.Load(in.at(1)), asm.Load(in.at(2)), asm.Load(in.at(3))
	a, c, b, d = add(a, c), subtract(a, c), add(b, d), subtract(b, d)
	d = asm.Op(build.VXORPS, swapped(d), turn)
	return [4]vector{add(a, b), add(c, d), subtract(a, b), subtract(c, d)}
}

func fftFirstPass() {
	asm.Function("fftFirstPass", "func(dst, src, twiddles []complex64, turn uint64)",
		"takes twiddles in runs of four: w, w^2, w^3.")
	dst, in, twiddles, turn := asm.Base("dst"), quartersOf("src"), asm.Base("twiddles"), loadTurn()
	asm.Loop("next", in.distance, 32, func(i reg.Register) {
		y := butterfly(in, turn)
		for k := 1; k < 4; k++ {
			y[k] = spread(operand.Mem{Base: twiddles, Disp: 32 * (k - 1)}).times(y[k])
		}
		for odd, unpack := range []func(...operand.Op){build.VUNPCKLPD, build.VUNPCKHPD} {
			left, right := asm.Op(unpack, y[0], y[1]), asm.Op(unpack, y[2], y[3])
			for half, selector := range []uint8{0x20, 0x31} {
				row := build.YMM()
				build.VPERM2F128(operand.U8(selector), right, left, row)
				build.VMOVUPS(row, asm.At(dst, i, 4).Offset(32*(2*half+odd)))
			}
		}
		in.advance(operand.U8(32))
		build.ADDQ(operand.U8(96), twiddles)
	})
	asm.Return()
}

func fftMiddlePass() {
	asm.Function("fftMiddlePass", "func(dst, src, twiddles []complex64, turn uint64, stride int)",
		"takes w, w^2 and w^3 for each run of stride samples.")
	in, twiddles, turn, stride := quartersOf("src"), asm.Base("twiddles"), loadTurn(), asm.Integer("stride")
	build.SHLQ(operand.U8(3), stride)
	out, skip := newQuarters(asm.Base("dst"), stride), build.GP64()
	build.LEAQ(asm.At(stride, stride, 2), skip)
	asm.Loop("run", asm.Length("twiddles"), 3, func(t reg.Register) {
		var w [4]factor
		for k := 1; k < 4; k++ {
			w[k] = broadcast(asm.At(twiddles, t, 8).Offset(8 * (k - 1)))
		}
		asm.Loop("next", stride, 32, func(reg.Register) {
			for k, y := range butterfly(in, turn) {
				if k > 0 {
					y = w[k].times(y)
				}
				build.VMOVUPS(y, out.at(k))
			}
			in.advance(operand.U8(32))
			out.advance(operand.U8(32))
		})
		out.advance(skip)
	})
	asm.Return()
}

func fftLastPass4() {
	asm.Function("fftLastPass4", "func(dst, src []complex64, turn uint64)", "may work in place.")
	in, out, turn := quartersOf("src"), quartersOf("dst"), loadTurn()
	asm.Loop("next", in.distance, 32, func(reg.Register) {
		for k, y := range butterfly(in, turn) {
			build.VMOVUPS(y, out.at(k))
		}
		in.advance(operand.U8(32))
		out.advance(operand.U8(32))
	})
	asm.Return()
}

func fftLastPass2() {
	asm.Function("fftLastPass2", "func(dst, src []complex64)", "may work in place.")
	in, out := quartersOf("src"), quartersOf("dst")
	build.SHLQ(operand.U8(1), in.distance)
	asm.Loop("next", in.distance, 32, func(reg.Register) {
		a, b := asm.Load(in.at(0)), asm.Load(in.at(2))
		build.VMOVUPS(add(a, b), out.at(0))
		build.VMOVUPS(subtract(a, b), out.at(2))
		in.advance(operand.U8(32))
		out.advance(operand.U8(32))
	})
	asm.Return()
}
