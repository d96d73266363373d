package phyif

import "time"

// qmgBand is 802.11aj at 45 GHz. The QMG proposal gives only the two widths, so
// the rest is chosen: the DMG waveform at a quarter of its chip rate in
// 540 MHz, and at half of it in 1080 MHz.
var qmgBand = func() Band {
	b := dmgBand
	b.ID = QMG
	b.Channels = qmgChannels()
	narrow, wide := slowedRates(4, -6), slowedRates(2, -3)
	b.rates = func(width MHz) []Rate {
		if width == 1080 {
			return wide
		}
		return narrow
	}
	b.airtime = func(v TxVector, length int) time.Duration {
		if v.Width == 1080 {
			return chipTime(dmgFormat.chips(v, length), dmgChipRate/2)
		}
		return chipTime(dmgFormat.chips(v, length), dmgChipRate/4)
	}
	return b
}()

// qmgChannels lists eight 540 MHz channels, 1 to 8, and the pairs that they
// make: channel 10+n is the 1080 MHz channel whose primary is channel n.
func qmgChannels() []Channel {
	const first, spacing = 42_660_000, 540_000
	var narrow, wide []Channel
	for i := range ChannelNumber(8) {
		center := first + spacing*KHz(i)
		narrow = append(narrow, Channel{Number: 1 + i, Class: 183, Center: center, Width: 540})
		pair := first + spacing*KHz(i&^1) + spacing/2
		wide = append(wide, Channel{Number: 11 + i, Class: 184, Center: pair, Width: 1080, Primary: center})
	}
	return append(wide, narrow...)
}

// slowedRates returns the DMG rates at a slower clock, which lets in less noise.
func slowedRates(divisor Mbps, noise DBm) []Rate {
	rates := make([]Rate, len(dmgRates))
	for i, r := range dmgRates {
		rates[i] = Rate{MCS: r.MCS, Speed: r.Speed / divisor, Sensitivity: r.Sensitivity + noise}
	}
	return rates
}
