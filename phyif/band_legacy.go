package phyif

import (
	"fmt"
	"time"

	"wland/phyif/internal/ppdu"
)

// legacyBand is the OFDM of 802.11a and g (802.11-2020, clauses 17 and 18). At
// 2.4 GHz, SIFS is 10 µs after a silent extension of 6 µs, which comes to the
// same timing.
var legacyBand = Band{
	ID:          Legacy,
	Slot:        9 * time.Microsecond,
	SIFS:        16 * time.Microsecond,
	RIFS:        2 * time.Microsecond,
	CWMin:       15,
	CWMax:       1023,
	MaxAirtime:  5484 * time.Microsecond,
	MaxPSDU:     ppdu.MaxLegacyLength,
	MaxMSDU:     2304,
	MaxAID:      2007,
	Power:       20,
	NoiseFigure: 10,
	Channels:    legacyChannels(),
	rates:       func(MHz) []Rate { return legacyRates },
	rate:        legacyRate,
	airtime: func(v TxVector, length int) time.Duration {
		spec := legacySpec(v, length)
		return spec.Duration()
	},
}

// legacyRates is 802.11-2020, Tables 17-4 and 17-18.
var legacyRates = []Rate{
	{0, 6, -82}, {1, 9, -81}, {2, 12, -79}, {3, 18, -77}, {4, 24, -74}, {5, 36, -70}, {6, 48, -66}, {7, 54, -65},
}

func legacyChannels() []Channel {
	var channels []Channel
	for _, run := range []channelRun{
		{2_407_000, 1, 13, 1, 20, 81},
		{5_000_000, 36, 48, 4, 20, 115},
		{5_000_000, 52, 64, 4, 20, 118},
		{5_000_000, 100, 144, 4, 20, 121},
		{5_000_000, 149, 165, 4, 20, 125},
	} {
		channels = run.appendTo(channels, 5000)
	}
	return channels
}

func legacySpec(v TxVector, length int) ppdu.Spec {
	spec := s1gSpec(v, length)
	spec.Format = ppdu.Legacy
	if v.Width == 0 {
		spec.Width = ppdu.LegacyWidth
	}
	return spec
}

func legacyRate(v TxVector) (Rate, error) {
	spec := legacySpec(v, 0)
	if err := spec.CheckShape(); err != nil {
		return Rate{}, fmt.Errorf("band legacy: %w", err)
	}
	return legacyRates[v.MCS], nil
}
