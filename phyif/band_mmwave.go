package phyif

import (
	"cmp"
	"time"
)

// mmwaveBand is clause 17 of the 802.11ad mmWave proposal. That gives no MAC
// timings, so they are DMG's.
var mmwaveBand = func() Band {
	b := dmgBand
	b.ID = MMWave
	b.MaxPSDU, b.maxLength = 1<<20-1, nil
	b.rates = func(MHz) []Rate { return mmwaveRates }
	b.airtime = mmwaveAirtime
	b.isOFDM = func(mcs MCS) bool { return mcs >= mmwaveOFDM }
	return b
}()

// mmwaveOFDM is the index of OFDM MCS 1: the proposal numbers its OFDM rates
// from 1 again, and here they follow the single-carrier ones.
const mmwaveOFDM MCS = 13

// mmwaveRates has Tables 17-2 (with pilot words) and 17-9, recomputed. The
// proposal has no sensitivities; these leave the modem about the 5 dB of
// implementation loss that DMG's allow.
var mmwaveRates = []Rate{
	{0, 25.775, -78}, {1, 360.843, -66}, {2, 721.686, -63}, {3, 1443.373, -60},
	{4, 1155, -63}, {5, 385, -66}, {6, 770, -65},
	{7, 1540, -63}, {8, 2310, -60}, {9, 2695, -58}, {10, 2886.745, -57}, {11, 3465, -55}, {12, 4620, -53},
	{13, 1540, -62}, {14, 2310, -60}, {15, 2695, -58}, {16, 3080, -57}, {17, 4620, -53}, {18, 5390, -51}, {19, 6930, -47},
}

// mmwaveCoding has no data bits where the code is Reed-Solomon.
var mmwaveCoding = [...]struct{ dataBits, symbolBits, spreading int }{
	{0, 1, 64}, {0, 1, 4}, {0, 1, 2}, {0, 1, 1}, {504, 1, 1}, {336, 1, 2}, {336, 1, 1},
	{336, 2, 1}, {504, 2, 1}, {588, 2, 1}, {0, 2, 1}, {504, 3, 1}, {504, 4, 1},
	{336, 2, 1}, {504, 2, 1}, {588, 2, 1}, {336, 4, 1}, {504, 4, 1}, {588, 4, 1}, {504, 6, 1},
}

func mmwaveAirtime(v TxVector, length int) time.Duration {
	const (
		cmsPreamble, cmsSignal = 65 * 128, 23 * 8 * 64
		preamble, signal       = 28 * 128, scBlock + scGuard
		ofdmSignal             = 576 // samples
		blockOctets            = 239
		subblocksInBlock       = 64
	)
	c := mmwaveCoding[v.MCS]
	// The last codeword is shortened.
	bits := 8 * (length + reedSolomonParity*ceilDiv(length, blockOctets))
	if c.dataBits != 0 {
		bits = 8*length + (ldpcBits-c.dataBits)*ceilDiv(8*length, c.dataBits)
	}
	symbols := ceilDiv(bits*c.spreading, c.symbolBits)
	switch {
	case v.MCS == 0:
		return chipTime(cmsPreamble+cmsSignal+symbols, dmgChipRate)
	case v.MCS >= mmwaveOFDM:
		size := max(int(cmp.Or(v.FFTSize, 512)), 64)
		samples := (size + max(size/8, 16)) * ceilDiv(symbols, ofdmDataTones*size/512)
		return ofdmTime(preamble, ofdmSignal+samples, dmgChipRate)
	case v.NoPilotWords:
		return chipTime(preamble+signal+scBlock*ceilDiv(symbols, scBlock), dmgChipRate)
	default:
		subblocks := ceilDiv(symbols, scBlock-scGuard)
		return chipTime(preamble+signal+scBlock*subblocks+scGuard*ceilDiv(subblocks, subblocksInBlock), dmgChipRate)
	}
}
