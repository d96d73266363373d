// Command ldpc generates the AVX2 kernels of the LDPC decoder. Each does for 32
// codewords, a byte of a register each, exactly what decode.go does for one.
package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"wland/phyif/modem/internal/avogen/asm"
)

// These repeat the constants of decode.go; its tests compare the two paths.
const (
	inputScale   = 4
	inputLimit   = 63
	messageLimit = 40
	lanes        = 32
)

func main() {
	build.ConstraintExpr("!purego")
	loadSoft()
	updateLayer()
	failingLanes()
	keepSigns()
	extractLane()
	build.Generate()
}

func loadSoft() {
	transpose4 := asm.Table("transpose4",
		0x0c080400, 0x0d090501, 0x0e0a0602, 0x0f0b0703, 0x0c080400, 0x0d090501, 0x0e0a0602, 0x0f0b0703)
	asm.Function("loadSoft", "func(posteriors []int8, soft []float32, starts *[32]int)",
		"quantises the words at starts, and deals one to each lane.")
	out, soft, starts := asm.Base("posteriors"), asm.Base("soft"), asm.Integer("starts")
	scale, high, low := asm.SplatFloat(inputScale), asm.SplatFloat(inputLimit), asm.SplatFloat(-inputLimit)
	quantise := func(word int) reg.VecVirtual {
		start := build.GP64()
		build.MOVQ(operand.Mem{Base: starts, Disp: 8 * word}, start)
		v := asm.Op(build.VMULPS, scale, asm.At(soft, start, 4))
		build.VMINPS(high, v, v)
		build.VMAXPS(low, v, v)
		build.VCVTPS2DQ(v, v)
		return v
	}
	asm.Loop("bits", asm.Length("posteriors"), 8*lanes, func(i reg.Register) {
		// Element b of rows[g] is bit b of words 4g to 4g+3.
		var rows [8]reg.VecVirtual
		for g := range rows {
			first := asm.Op(build.VPACKSSDW, quantise(4*g), quantise(4*g+1))
			second := asm.Op(build.VPACKSSDW, quantise(4*g+2), quantise(4*g+3))
			rows[g] = asm.Op(build.VPSHUFB, asm.Op(build.VPACKSSWB, first, second), transpose4)
		}
		left, right := transposeHalves(rows[:4]), transposeHalves(rows[4:])
		for b := range 4 {
			for half, selector := range []uint8{0x20, 0x31} {
				row := build.YMM()
				build.VPERM2I128(operand.U8(selector), right[b], left[b], row)
				build.VMOVDQU(row, asm.At(out, i, 1).Offset((4*half+b)*lanes))
			}
		}
		build.ADDQ(operand.U8(8*4), soft)
	})
	asm.Return()
}

// transposeHalves transposes the 4x4 matrix of 32-bit elements in each half of four registers.
func transposeHalves(r []reg.VecVirtual) [4]reg.VecVirtual {
	a, b := asm.Op(build.VPUNPCKLDQ, r[0], r[1]), asm.Op(build.VPUNPCKHDQ, r[0], r[1])
	c, d := asm.Op(build.VPUNPCKLDQ, r[2], r[3]), asm.Op(build.VPUNPCKHDQ, r[2], r[3])
	return [4]reg.VecVirtual{
		asm.Op(build.VPUNPCKLQDQ, a, c), asm.Op(build.VPUNPCKHQDQ, a, c),
		asm.Op(build.VPUNPCKLQDQ, b, d), asm.Op(build.VPUNPCKHQDQ, b, d),
	}
}

// layer walks the checks of a layer, from the arguments that name it.
type layer struct{ posteriors, offsets, end, degree reg.Register }

func loadLayer() layer {
	l := layer{asm.Base("posteriors"), asm.Base("offsets"), asm.Length("offsets"), asm.Integer("degree")}
	build.LEAQ(asm.At(l.offsets, l.end, 2), l.end)
	build.SHLQ(operand.U8(1), l.degree)
	return l
}

func (l layer) eachCheck(body func()) {
	build.Label("check")
	body()
	build.ADDQ(l.degree, l.offsets)
	build.CMPQ(l.offsets, l.end)
	build.JB(operand.LabelRef("check"))
}

func (l layer) eachBit(name string, body func(posterior operand.Mem)) {
	asm.Loop(name, l.degree, 2, func(i reg.Register) {
		offset := build.GP64()
		build.MOVWQZX(asm.At(l.offsets, i, 1), offset)
		body(asm.At(l.posteriors, offset, 1))
	})
}

func updateLayer() {
	asm.Function("updateLayer", "func(posteriors, messages []int8, offsets []uint16, degree int)",
		"replaces the messages that the checks of a layer send.")
	l, messages := loadLayer(), asm.Base("messages")
	limit, one, lowFive := asm.SplatByte(messageLimit), asm.SplatByte(1), asm.SplatByte(0x1f)
	magnitude := func(v reg.VecVirtual) reg.VecVirtual {
		size := build.YMM()
		build.VPABSB(v, size)
		return size
	}
	attenuate := func(size reg.VecVirtual) reg.VecVirtual {
		eighth := asm.Apply(build.VPAND, asm.Op(build.VPSRLW, size, operand.U8(3)), lowFive)
		return asm.Op(build.VPSUBUSB, asm.Op(build.VPSUBB, size, eighth), one)
	}
	l.eachCheck(func() {
		// Between the passes, each message's place holds the check's input.
		signs, least, second, input := asm.Zero(), build.YMM(), build.YMM(), build.GP64()
		build.VMOVDQA(limit, least)
		build.VMOVDQA(limit, second)
		build.MOVQ(messages, input)
		l.eachBit("gather", func(posterior operand.Mem) {
			v := asm.Op(build.VPSUBSB, asm.Load(posterior), operand.Mem{Base: input})
			build.VMOVDQU(v, operand.Mem{Base: input})
			build.VPXOR(v, signs, signs)
			size := magnitude(v)
			build.VPMINUB(asm.Op(build.VPMAXUB, least, size), second, second)
			build.VPMINUB(size, least, least)
			build.ADDQ(operand.U8(lanes), input)
		})
		toOthers := attenuate(least)
		change := asm.Apply(build.VPXOR, toOthers, attenuate(second))
		l.eachBit("scatter", func(posterior operand.Mem) {
			v := asm.Load(operand.Mem{Base: messages})
			isLeast := asm.Op(build.VPCMPEQB, magnitude(v), least)
			size := asm.Apply(build.VPXOR, asm.Apply(build.VPAND, isLeast, change), toOthers)
			sign := asm.Apply(build.VPOR, asm.Apply(build.VPXOR, signs, v), one)
			message := asm.Apply(build.VPSIGNB, size, sign)
			build.VMOVDQU(message, operand.Mem{Base: messages})
			build.VMOVDQU(asm.Op(build.VPADDSB, v, message), posterior)
			build.ADDQ(operand.U8(lanes), messages)
		})
	})
	asm.Return()
}

func failingLanes() {
	asm.Function("failingLanes", "func(posteriors []int8, offsets []uint16, degree int) uint32",
		"marks the words that fail a check of a layer.")
	l, failing := loadLayer(), asm.Zero()
	l.eachCheck(func() {
		signs := asm.Zero()
		l.eachBit("bit", func(posterior operand.Mem) { build.VPXOR(posterior, signs, signs) })
		build.VPOR(signs, failing, failing)
	})
	mask := build.GP32()
	build.VPMOVMSKB(failing, mask)
	build.Store(mask, build.ReturnIndex(0))
	asm.Return()
}

func keepSigns() {
	asm.Function("keepSigns", "func(decided []uint32, posteriors []int8, chosen uint32)",
		"copies the hard bits of the chosen lanes to decided.")
	decided, posteriors := asm.Base("decided"), asm.Base("posteriors")
	chosen := build.Load(build.Param("chosen"), build.GP32())
	asm.Loop("bit", asm.Length("decided"), 1, func(i reg.Register) {
		change := build.GP32()
		build.VPMOVMSKB(asm.Load(operand.Mem{Base: posteriors}), change)
		build.XORL(asm.At(decided, i, 4), change)
		build.ANDL(chosen, change)
		build.XORL(change, asm.At(decided, i, 4))
		build.ADDQ(operand.U8(lanes), posteriors)
	})
	asm.Return()
}

func extractLane() {
	unpack := asm.Table("unpack", 0, 4, 1, 5, 2, 6, 3, 7)
	asm.Function("extractLane", "func(bits []byte, decided []uint32, lane int)",
		"writes the bits of one lane, of which there are at least 32.")
	bits, decided, count := asm.Base("bits"), asm.Base("decided"), asm.Length("bits")
	shift, last := build.YMM(), build.GP64()
	build.VMOVQ(asm.Integer("lane"), shift.AsX())
	build.VPBROADCASTD(shift.AsX(), shift)
	build.LEAQ(operand.Mem{Base: count, Disp: -lanes}, last)
	one, order := asm.Splat(1), asm.Load(unpack)
	asm.Loop("bits", count, lanes, func(i reg.Register) {
		// The last step overlaps the one before it.
		build.CMPQ(i, last)
		build.CMOVQGT(last, i)
		var q [4]reg.VecVirtual
		for k := range q {
			q[k] = asm.Apply(build.VPAND, asm.Op(build.VPSRLVD, asm.Load(asm.At(decided, i, 4).Offset(32*k)), shift), one)
		}
		packed := asm.Op(build.VPACKSSWB, asm.Op(build.VPACKSSDW, q[0], q[1]), asm.Op(build.VPACKSSDW, q[2], q[3]))
		build.VMOVDQU(asm.Op(build.VPERMD, order, packed), asm.At(bits, i, 1))
	})
	asm.Return()
}
