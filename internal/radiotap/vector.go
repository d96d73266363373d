package radiotap

import (
	"math"
	"math/bits"

	"wland/phyif"
)

// Describe returns the header of a PPDU, in the form by which Wireshark knows
// its band: the frequency for DMG, the TLV for S1G, and the rate for legacy.
func Describe(band phyif.BandID, channel phyif.Channel, v phyif.TxVector) Header {
	part := channel.Part(v.Width)
	v.Width = part.Width
	h := Header{
		Present:   FieldFlags | FieldChannel | FieldWland,
		Frequency: phyif.MHz(min(part.Center/1000, math.MaxUint16)),
		Wland:     Wland{Band: band, MCS: v.MCS, Width: v.Width, Center: part.Center, Sector: phyif.QuasiOmni},
	}
	switch band {
	case phyif.Legacy:
		if h.ChannelFlags = ChannelOFDM | Channel5GHz; h.Frequency < 3000 {
			h.ChannelFlags = ChannelOFDM | Channel2GHz
		}
		if rate, err := band.Band().Rate(v); err == nil {
			h.Present, h.Rate = h.Present|FieldRate, rate.Speed
		}
	case phyif.S1G:
		h.ChannelFlags = Channel700MHz << (min(max(h.Frequency/100, 7), 9) - 7)
		h.Present, h.S1G = h.Present|FieldS1G, describeS1G(v)
	}
	return h
}

func describeS1G(v phyif.TxVector) S1G {
	const (
		oneMHz, short, long        = 0, 1, 2
		noResponse, normalResponse = 0, 2
		known                      = 0x3f // all but colour and uplink
	)
	format, response, guard := short, normalResponse, 0
	if v.LongPreamble {
		format = long
	} else if v.Width == 1 {
		format = oneMHz
	}
	if v.Ack == phyif.NoAckFollows {
		response = noResponse
	}
	if v.ShortGI {
		guard = 1
	}
	streams, width := int(max(v.Streams, 1)-1)&3, bits.TrailingZeros16(uint16(v.Width))&15
	return S1G{Known: known, Data1: uint16(format | response<<2 | guard<<5 | streams<<6 | width<<8 | int(v.MCS)<<12)}
}
