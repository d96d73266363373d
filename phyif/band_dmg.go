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
	airtime:     func(v TxVector, length int) time.Duration { return chipTime(dmgChips(v.MCS, length), dmgChipRate) },
}

const dmgChipRate = 1760 // Mchip/s

func dmgChannel(n ChannelNumber) Channel {
	return Channel{Number: n, Class: 180, Center: 56_160_000 + 2_160_000*KHz(n), Width: 2160}
}

var dmgRates = []Rate{
	{0, 27.5, -78}, {1, 385, -68}, {2, 770, -66}, {3, 962.5, -65}, {4, 1155, -64}, {5, 1251.25, -62}, {6, 1540, -63},
	{7, 1925, -62}, {8, 2310, -61}, {9, 2502.5, -59}, {10, 3080, -55}, {11, 3850, -54}, {12, 4620, -53},
}

// dmgCoding gives the data bits in a 672-bit codeword, and the coded bits in a
// symbol, of each single-carrier MCS.
var dmgCoding = [...]struct{ dataBits, symbolBits int }{
	1: {168, 1}, 2: {336, 1}, 3: {420, 1}, 4: {504, 1}, 5: {546, 1},
	6: {336, 2}, 7: {420, 2}, 8: {504, 2}, 9: {546, 2},
	10: {336, 4}, 11: {420, 4}, 12: {504, 4},
}

// dmgChips returns the length of a PPDU in chips (802.11-2020, 20.11.3).
func dmgChips(mcs MCS, length int) int {
	const channelEstimation = 1152
	if mcs == 0 {
		const stf, spreading, header, parity = 6400, 32, 5, 168
		words := 1 + ceilDiv(8*max(length-6, 0), 168)
		return stf + channelEstimation + spreading*(8*(header+length)+parity*words)
	}
	const stf, header, block, guard = 2176, 1024, 512, 64
	coding := dmgCoding[mcs]
	words := ceilDiv(8*length, coding.dataBits)
	blocks := ceilDiv(672*words, (block-guard)*coding.symbolBits)
	return stf + channelEstimation + header + block*blocks + guard
}

// chipTime returns how long chips last at a rate in Mchip/s, rounded up.
func chipTime(chips, rate int) time.Duration { return time.Duration(ceilDiv(chips*1000, rate)) }
