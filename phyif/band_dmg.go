package phyif

import "time"

// dmgBand is 802.11ad: the control and single-carrier modes of 802.11-2020,
// clause 20.
var dmgBand = Band{
	ID:          DMG,
	Directional: true,
	Slot:        5 * time.Microsecond,
	SIFS:        3 * time.Microsecond,
	RIFS:        1 * time.Microsecond,
	CWMin:       15,
	CWMax:       1023,
	MaxAirtime:  2 * time.Millisecond,
	MaxPSDU:     1<<18 - 1,
	MaxMSDU:     7920,
	MaxAID:      254,
	Power:       10,
	NoiseFigure: 10,
	Channels:    []Channel{dmgChannel(2), dmgChannel(1), dmgChannel(3), dmgChannel(4)},
	rates:       func(MHz) []Rate { return dmgRates },
	maxLength:   dmgMaxLength,
	airtime:     func(v TxVector, length int) time.Duration { return chipTime(dmgFormat.chips(v, length), dmgChipRate) },
}

const dmgChipRate = 1760 // Mchip/s

// dmgMaxLength is what the header's Length field can hold.
func dmgMaxLength(v TxVector) int {
	if v.MCS == 0 {
		return 1<<10 - 1
	}
	return 1<<18 - 1
}

func dmgChannel(n ChannelNumber) Channel {
	return Channel{Number: n, Class: 180, Center: 56_160_000 + 2_160_000*KHz(n), Width: 2160}
}

var dmgRates = []Rate{
	{0, 27.5, -78}, {1, 385, -68}, {2, 770, -66}, {3, 962.5, -65}, {4, 1155, -64}, {5, 1251.25, -62}, {6, 1540, -63},
	{7, 1925, -62}, {8, 2310, -61}, {9, 2502.5, -59}, {10, 3080, -55}, {11, 3850, -54}, {12, 4620, -53},
}

// coding gives the data bits in a codeword, and the coded bits in a symbol.
type coding struct{ dataBits, symbolBits int }

// ldpcBits is the length of every LDPC codeword at 45 and 60 GHz.
const ldpcBits = 672

// codedBits returns the length of the whole codewords that hold a PSDU.
func (c coding) codedBits(length int) int { return ldpcBits * ceilDiv(8*length, c.dataBits) }

// dmgCoding has the single-carrier rates; those above 12 are CDMG's alone.
var dmgCoding = [...]coding{
	1: {168, 1}, 2: {336, 1}, 3: {420, 1}, 4: {504, 1}, 5: {546, 1},
	6: {336, 2}, 7: {420, 2}, 8: {504, 2}, 9: {546, 2},
	10: {336, 4}, 11: {420, 4}, 12: {504, 4}, 13: {546, 4},
	14: {336, 6}, 15: {420, 6}, 16: {504, 6}, 17: {546, 6},
}

// ppduFormat holds the lengths, in chips, in which DMG and CDMG differ.
type ppduFormat struct{ controlSTF, stf, trainingUnit int }

var dmgFormat = ppduFormat{controlSTF: 6400, stf: 2176, trainingUnit: 4992}

// The lengths, in chips, that they share.
const (
	channelEstimation = 1152
	scBlock           = 512
	scGuard           = 64
)

// chips returns the length of a control or single-carrier PPDU (802.11-2020, 20.11.3).
func (f ppduFormat) chips(v TxVector, length int) int {
	if v.MCS == 0 {
		const spreading, header, parity = 32, 5, 168
		words := 1 + ceilDiv(8*max(length-6, 0), 168)
		bits := 8*(header+max(length, 6)) + parity*words
		return f.controlSTF + channelEstimation + spreading*bits + f.trainingUnit*v.TRN.Appended()
	}
	c := dmgCoding[v.MCS]
	return f.blockChips(v, ceilDiv(c.codedBits(length), (scBlock-scGuard)*c.symbolBits))
}

// blockChips returns the length of a single-carrier PPDU of so many data blocks.
func (f ppduFormat) blockChips(v TxVector, blocks int) int {
	const headerBlocks, refinementBlocks = 2, 18
	if v.TRN.Appended() > 0 {
		blocks = max(blocks, refinementBlocks)
	}
	return f.stf + channelEstimation + scBlock*(headerBlocks+blocks) + scGuard + f.trainingUnit*v.TRN.Appended()
}

// chipTime returns how long chips last at a rate in Mchip/s, rounded up.
func chipTime(chips, rate int) time.Duration { return time.Duration(ceilDiv(chips*1000, rate)) }
