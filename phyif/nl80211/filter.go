package nl80211

import (
	"encoding/binary"

	"golang.org/x/net/bpf"

	"wland/internal/frame"
	"wland/phyif"
)

const (
	wholePacket = 1 << 16
	// statusLen is how much of a frame the MAC needs to tell whose status it is.
	statusLen = 36
)

// filter returns the program by which the kernel spares the daemon the frames of
// other stations. It passes frames for addr or a group, control frames other
// than PS-Poll aside, and the start of those from addr, which are the statuses.
func filter(addr phyif.Addr) []bpf.Instruction {
	const receiver, transmitter, typeBits, control = 4, 10, 0x0c, 0x04
	high, low := binary.BigEndian.Uint32(addr[:]), uint32(binary.BigEndian.Uint16(addr[4:]))
	return []bpf.Instruction{
		// X is the length of the radiotap header, which is little-endian.
		bpf.LoadAbsolute{Off: 3, Size: 1},
		bpf.ALUOpConstant{Op: bpf.ALUOpShiftLeft, Val: 8},
		bpf.TAX{},
		bpf.LoadAbsolute{Off: 2, Size: 1},
		bpf.ALUOpX{Op: bpf.ALUOpOr},
		bpf.TAX{},

		// A load beyond the end drops the packet, as it does here for Ack and CTS.
		bpf.LoadIndirect{Off: transmitter, Size: 4},
		bpf.JumpIf{Cond: bpf.JumpEqual, Val: high, SkipFalse: 5},
		bpf.LoadIndirect{Off: transmitter + 4, Size: 2},
		bpf.JumpIf{Cond: bpf.JumpEqual, Val: low, SkipFalse: 3},
		bpf.TXA{},
		bpf.ALUOpConstant{Op: bpf.ALUOpAdd, Val: statusLen},
		bpf.RetA{},

		bpf.LoadIndirect{Off: 0, Size: 1},
		bpf.JumpIf{Cond: bpf.JumpEqual, Val: uint32(frame.KindPSPoll), SkipTrue: 2},
		bpf.ALUOpConstant{Op: bpf.ALUOpAnd, Val: typeBits},
		bpf.JumpIf{Cond: bpf.JumpEqual, Val: control, SkipTrue: 6},

		bpf.LoadIndirect{Off: receiver, Size: 4},
		bpf.JumpIf{Cond: bpf.JumpBitsSet, Val: 1 << 24, SkipTrue: 3}, // a group
		bpf.JumpIf{Cond: bpf.JumpEqual, Val: high, SkipFalse: 3},
		bpf.LoadIndirect{Off: receiver + 4, Size: 2},
		bpf.JumpIf{Cond: bpf.JumpEqual, Val: low, SkipFalse: 1},
		bpf.RetConstant{Val: wholePacket},
		bpf.RetConstant{Val: 0},
	}
}
