package phyif

import "time"

// cdmgBand is 802.11aj at 60 GHz. On a 1080 MHz channel it sends clause 25 of
// the CDMG proposal; on a 2160 MHz channel it is DMG, so that it can share a
// BSS with DMG stations.
var cdmgBand = func() Band {
	b := dmgBand
	b.ID = CDMG
	b.Channels = []Channel{dmgChannel(2), dmgChannel(3), cdmgChannel(5), cdmgChannel(6), cdmgChannel(7), cdmgChannel(8)}
	b.rates = func(width MHz) []Rate {
		if width == 2160 {
			return dmgRates
		}
		return cdmgRates
	}
	b.isOFDM = func(mcs MCS) bool { return mcs >= cdmgOFDM && mcs < cdmgLowPower }
	b.airtime = func(v TxVector, length int) time.Duration {
		if v.Width == 2160 {
			return dmgBand.airtime(v, length)
		}
		return cdmgAirtime(v, length)
	}
	return b
}()

const cdmgChipRate = 880 // Mchip/s

var cdmgFormat = ppduFormat{controlSTF: 6656, stf: 2688, trainingUnit: 4736}

// cdmgChannel returns a half of channel 2 or 3 (Annex E, whose formula for the
// centre does not give these halves).
func cdmgChannel(n ChannelNumber) Channel {
	return Channel{Number: n, Class: 182, Center: 59_940_000 + 1_080_000*KHz(n-5), Width: 1080}
}

// The first CMCS of each PHY after the moderate-rate one (25.1.1).
const (
	cdmgHighRate MCS = 10
	cdmgOFDM     MCS = 18
	cdmgLowPower MCS = 30
)

// cdmgRates has Tables 25-6, 25-9, 25-12, 25-15 and 25-20, recomputed, with the
// sensitivities of Table 25-3.
var cdmgRates = []Rate{
	{0, 13.75, -81},
	{1, 192.5, -71}, {2, 385, -69}, {3, 481.25, -68}, {4, 577.5, -67}, {5, 625.625, -65},
	{6, 770, -66}, {7, 962.5, -65}, {8, 1155, -64}, {9, 1251.25, -62},
	{10, 1540, -58}, {11, 1925, -57}, {12, 2310, -56}, {13, 2502.5, -54},
	{14, 2310, -50}, {15, 2887.5, -49}, {16, 3465, -48}, {17, 3753.75, -46},
	{18, 346.5, -69}, {19, 433.125, -67}, {20, 693, -66}, {21, 866.25, -65}, {22, 1039.5, -63},
	{23, 1386, -61}, {24, 1732.5, -59}, {25, 2079, -57}, {26, 2252.25, -56},
	{27, 2598.75, -54}, {28, 3118.5, -52}, {29, 3378.375, -50},
	{30, 312.8125, -67}, {31, 417.083, -63}, {32, 556.111, -60},
	{33, 625.625, -60}, {34, 834.167, -60}, {35, 1112.222, -60}, {36, 1251.25, -60},
}

var cdmgOFDMCoding = [...]coding{
	{336, 1}, {420, 1}, {336, 2}, {420, 2}, {504, 2},
	{336, 4}, {420, 4}, {504, 4}, {546, 4}, {420, 6}, {504, 6}, {546, 6},
}

// cdmgLowPowerCoding gives the bits that the inner code makes of an octet, and
// the bits in a symbol.
var cdmgLowPowerCoding = [...]struct{ octetBits, symbolBits int }{
	{16, 1}, {12, 1}, {9, 1}, {16, 2}, {12, 2}, {9, 2}, {8, 2},
}

// reedSolomonParity is the octets that a Reed-Solomon block adds.
const reedSolomonParity = 16

func cdmgAirtime(v TxVector, length int) time.Duration {
	switch {
	case v.MCS >= cdmgLowPower:
		const blockOctets, blockSymbols = 208, 392
		c := cdmgLowPowerCoding[v.MCS-cdmgLowPower]
		octets := length + reedSolomonParity*ceilDiv(length, blockOctets)
		return chipTime(cdmgFormat.blockChips(v, ceilDiv(octets*c.octetBits, blockSymbols*c.symbolBits)), cdmgChipRate)
	case v.MCS >= cdmgOFDM:
		const symbolSamples, refinementSymbols = 640, 20
		c := cdmgOFDMCoding[v.MCS-cdmgOFDM]
		symbols := ceilDiv(c.codedBits(length), ofdmDataTones*c.symbolBits)
		if v.TRN.Appended() > 0 {
			symbols = max(symbols, refinementSymbols)
		}
		chips := cdmgFormat.stf + channelEstimation + cdmgFormat.trainingUnit*v.TRN.Appended()
		return ofdmTime(chips, symbolSamples*(1+symbols), cdmgChipRate)
	case v.MCS >= cdmgHighRate: // the header has a third block, the TBLK
		return chipTime(cdmgFormat.chips(v, length)+scBlock, cdmgChipRate)
	default:
		return chipTime(cdmgFormat.chips(v, length), cdmgChipRate)
	}
}

// ofdmDataTones is the number of data tones in a 512-point symbol.
const ofdmDataTones = 336

// ofdmTime adds chips to OFDM samples, of which there are three to two chips.
func ofdmTime(chips, samples, chipRate int) time.Duration {
	return chipTime(chips*3/2+samples, chipRate*3/2)
}
