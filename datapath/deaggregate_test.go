package datapath

import (
	"testing"

	"wland/internal/frame"
	"wland/phyif"
)

// These are VA-MSDUs that the 802.11ad mmWave proposal allows and wland does not send.

// aggregateOf returns one with an MSDU of one Ethernet frame for each number.
func aggregateOf(from, to *node, sfcs bool, numbers ...int) []byte {
	v := frame.VAMSDU{Header: frame.Header{
		Kind: frame.KindVAMSDU, Flags: frame.ToDS, RA: to.addr, TA: from.addr, A3: to.addr,
		Seq: frame.Seq(numbers[0]), QoS: frame.QoS{Policy: frame.AggregationAck},
	}}
	var subframes []byte
	for i, number := range numbers {
		start := len(subframes)
		subframes = append(frame.AppendRecordHeader(subframes, 100, false), ether(to.addr, from.addr, number, 100)...)
		v.Subheaders[i] = frame.Subheader{SFCS: sfcs, Length: len(subframes) - start, Offset: uint8(number - numbers[0])}
		if sfcs {
			subframes = frame.AppendSFCS(subframes, start)
		}
	}
	return append(v.Append(nil), subframes...)
}

func TestSubframesWithoutAnSFCSAreDelivered(t *testing.T) {
	b := newBench(t, phyif.DMG)
	sta := b.station()
	b.agree(sta, twoWay)
	b.ap.inject(aggregateOf(sta, b.ap, false, 0, 1))
	b.ap.expect(ether(b.ap.addr, sta.addr, 0, 100), ether(b.ap.addr, sta.addr, 1, 100))
}

// MSDU 0 is lost three times, and each of its repeats brings fifteen new ones.
func TestNewSubframesMayComeBesideRepeatedOnes(t *testing.T) {
	b := newBench(t, phyif.DMG)
	sta := b.station()
	b.agree(sta, twoWay)
	want := [][]byte{ether(b.ap.addr, sta.addr, 0, 100)}
	for _, damaged := range []frame.SubframeSet{1, 1, 1, 0} {
		numbers := []int{0}
		for range frame.MaxSubframes - 1 {
			numbers = append(numbers, len(want))
			want = append(want, ether(b.ap.addr, sta.addr, len(want), 100))
		}
		b.ap.Receive(&phyif.Received{Frame: aggregateOf(sta, b.ap, true, numbers...), Damaged: damaged})
	}
	b.ap.expect(want...)
}
