package phyif

import (
	"errors"
	"fmt"
	"math/bits"
	"time"

	"wland/phyif/internal/ppdu"
)

// s1gBand is the 802.11ah framework, section 3, with the timings of
// 802.11ah-2016 where the framework has none.
var s1gBand = Band{
	ID:          S1G,
	Slot:        52 * time.Microsecond,
	SIFS:        160 * time.Microsecond,
	RIFS:        160 * time.Microsecond, // S1G has no reduced space
	CWMin:       15,
	CWMax:       1023,
	MaxAirtime:  27920 * time.Microsecond, // 511 octets at MCS0-rep2
	MaxPSDU:     797_159,                  // 511 symbols at the highest rate
	MaxMSDU:     2304,
	MaxAID:      8191,
	Power:       14,
	NoiseFigure: 10,
	Channels:    s1gChannels(s1gRegions[0]),
	rates:       func(width MHz) []Rate { return s1gRates[width] },
	rate:        s1gRate,
	airtime: func(v TxVector, length int) time.Duration {
		spec := s1gSpec(v, length)
		return spec.Duration()
	},
	maxLength: func(v TxVector) int {
		spec := s1gSpec(v, 0)
		return spec.MaxLength()
	},
}

// s1gRates holds the rates of one stream with the long guard interval.
var s1gRates = func() map[MHz][]Rate {
	rates := map[MHz][]Rate{}
	for width := MHz(1); width <= 16; width *= 2 {
		for _, mcs := range []MCS{ppdu.Rep2, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9} {
			if r, err := s1gRate(TxVector{MCS: mcs, Width: width}); err == nil {
				rates[width] = append(rates[width], r)
			}
		}
	}
	return rates
}()

// s1gSensitivity is for 2 MHz: 802.11ac's Table 22-25, less 10 dB for a tenth
// of the bandwidth. Each doubling of the width adds 3 dB.
var s1gSensitivity = [...]DBm{-92, -89, -87, -84, -80, -76, -75, -74, -69, -67, ppdu.Rep2: -95}

func s1gSpec(v TxVector, length int) ppdu.Spec {
	spec := ppdu.Spec{Format: ppdu.Short, Width: int(v.Width), ShortGI: v.ShortGI, STBC: v.STBC}
	spec.Users[0] = ppdu.User{MCS: int(v.MCS), Streams: max(1, int(v.Streams)), LDPC: v.LDPC, Length: length}
	switch {
	case v.LongPreamble:
		spec.Format = ppdu.Long
	case v.Width == 1:
		spec.Format = ppdu.OneMHz
	}
	switch v.NDP {
	case NDPControl:
		spec.Kind = ppdu.Control
	case NDPSounding:
		spec.Kind = ppdu.Sounding
	}
	return spec
}

func s1gRate(v TxVector) (Rate, error) {
	spec := s1gSpec(v, 0)
	err := spec.CheckShape()
	if v.NDP > NDPSounding || v.Ack > NoAckFollows || v.PartialAID >= 1<<9 {
		err = errors.New("the kind of NDP, the Ack Indication or the partial AID is out of range")
	}
	if err != nil {
		return Rate{}, fmt.Errorf("band s1g: %w", err)
	}
	return Rate{
		MCS:         v.MCS,
		Speed:       Mbps(ppdu.NewMode(spec.Width, spec.Users[0]).Data) / Mbps(spec.GuardOf(1)+ppdu.Period),
		Sensitivity: s1gSensitivity[v.MCS] + DBm(3*(bits.TrailingZeros(uint(v.Width))-1)),
	}, nil
}
