//go:build !purego

#include "textflag.h"

// BUTTERFLIES runs 16 butterflies from the metrics in low and high, given the
// soft bits in Y4 and Y5 and the metric to subtract in Y6. It stores 32
// decisions, and leaves the 32 new metrics in first and second, with their
// middle lanes swapped.
#define BUTTERFLIES(low, high, signA, signB, store, first, second) \
	VPSIGNW    signA, Y4, Y7;  \
	VPSIGNW    signB, Y5, Y8;  \
	VPADDW     Y7, Y8, Y7;     \
	VPSUBW     Y7, low, Y8;    \
	VPADDW     Y7, low, low;   \
	VPADDW     Y7, high, Y9;   \
	VPSUBW     Y7, high, high; \
	VPCMPGTW   low, high, Y7;  \
	VPMAXSW    low, high, low; \
	VPCMPGTW   Y8, Y9, high;   \
	VPMAXSW    Y8, Y9, Y8;     \
	VPACKSSWB  high, Y7, Y7;   \
	VPMOVMSKB  Y7, DX;         \
	MOVL       DX, store;      \
	VPUNPCKLWD Y8, low, first; \
	VPUNPCKHWD Y8, low, second; \
	VPSUBW     Y6, first, first; \
	VPSUBW     Y6, second, second

// func advanceAVX2(metrics *[64]int16, signs *[2][32]int16, pairs *int16, decisions *uint64, count int)
TEXT ·advanceAVX2(SB), NOSPLIT, $0-40
	MOVQ    metrics+0(FP), AX
	MOVQ    signs+8(FP), BX
	MOVQ    pairs+16(FP), SI
	MOVQ    decisions+24(FP), DI
	MOVQ    count+32(FP), CX
	VMOVDQU 0(AX), Y0
	VMOVDQU 32(AX), Y1
	VMOVDQU 64(AX), Y2
	VMOVDQU 96(AX), Y3

step:
	VPBROADCASTW 0(SI), Y4
	VPBROADCASTW 2(SI), Y5
	VPBROADCASTW X0, Y6
	BUTTERFLIES(Y0, Y2, 0(BX), 64(BX), 0(DI), Y10, Y11)
	BUTTERFLIES(Y1, Y3, 32(BX), 96(BX), 4(DI), Y12, Y13)
	VPERM2I128   $0x20, Y11, Y10, Y0
	VPERM2I128   $0x31, Y11, Y10, Y1
	VPERM2I128   $0x20, Y13, Y12, Y2
	VPERM2I128   $0x31, Y13, Y12, Y3
	ADDQ         $4, SI
	ADDQ         $8, DI
	DECQ         CX
	JNZ          step

	VZEROUPPER
	RET
