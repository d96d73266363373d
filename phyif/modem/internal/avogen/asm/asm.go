// Package asm holds the idioms that the kernel generators share. The
// generators are a module of their own so that wland does not depend on avo.
package asm

import (
	"math"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Function starts a kernel that keeps none of its arguments.
func Function(name, signature, doc string) {
	build.TEXT(name, build.NOSPLIT, signature)
	build.Doc(name + " " + doc)
	build.Pragma("noescape")
}

// Return ends a kernel.
func Return() {
	build.VZEROUPPER()
	build.RET()
}

// Base loads the address of a slice argument.
func Base(name string) reg.Register { return build.Load(build.Param(name).Base(), build.GP64()) }

// Length loads the length of a slice argument.
func Length(name string) reg.Register { return build.Load(build.Param(name).Len(), build.GP64()) }

// Integer loads a 64-bit argument.
func Integer(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

// At addresses base + index*scale.
func At(base, index reg.Register, scale uint8) operand.Mem {
	return operand.Mem{Base: base, Index: index, Scale: scale}
}

// Splat fills a register with a 32-bit pattern.
func Splat(pattern uint32) reg.VecVirtual {
	scalar, vector := build.GP32(), build.YMM()
	build.MOVL(operand.U32(pattern), scalar)
	build.VMOVD(scalar, vector.AsX())
	build.VPBROADCASTD(vector.AsX(), vector)
	return vector
}

// SplatByte fills a register with a byte.
func SplatByte(b byte) reg.VecVirtual { return Splat(uint32(b) * 0x01010101) }

// SplatFloat fills a register with a float32.
func SplatFloat(f float32) reg.VecVirtual { return Splat(math.Float32bits(f)) }

// Zero returns a cleared register.
func Zero() reg.VecVirtual {
	vector := build.YMM()
	build.VPXOR(vector, vector, vector)
	return vector
}

// Table places 32-bit words in read-only memory.
func Table(name string, words ...uint32) operand.Mem {
	table := build.GLOBL(name, build.RODATA|build.NOPTR)
	for i, w := range words {
		build.DATA(4*i, operand.U32(w))
	}
	return table
}

// Load reads a register from memory.
func Load(from operand.Mem) reg.VecVirtual {
	vector := build.YMM()
	build.VMOVDQU(from, vector)
	return vector
}

// Apply runs a three-operand instruction into a new register: a op b.
func Apply(instruction func(b, a, result operand.Op), a, b operand.Op) reg.VecVirtual {
	result := build.YMM()
	instruction(b, a, result)
	return result
}

// Op is Apply for the instructions that also have masked forms.
func Op(instruction func(...operand.Op), a, b operand.Op) reg.VecVirtual {
	result := build.YMM()
	instruction(b, a, result)
	return result
}

// Loop runs body for i = 0, step, ... below limit, and at least once.
func Loop(name string, limit reg.Register, step uint32, body func(i reg.Register)) {
	i := build.GP64()
	build.XORQ(i, i)
	build.Label(name)
	body(i)
	build.ADDQ(operand.U32(step), i)
	build.CMPQ(i, limit)
	build.JL(operand.LabelRef(name))
}
