package aggack

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

var (
	dmg     = phyif.DMG.Band()
	noLimit = Limits{Airtime: time.Hour, Buffers: math.MaxUint16}
)

// load returns a VA-MSDU at MCS 12 whose subframe i is MSDU 4090+i, and is 1000
// octets of the value i.
func load(t *testing.T, subframes int, limit uint8) *Outgoing {
	t.Helper()
	v := frame.VAMSDU{Header: frame.Header{Kind: frame.KindVAMSDU, Seq: 4090, QoS: frame.QoS{Policy: frame.AggregationAck}}}
	for i := range subframes {
		v.Subheaders[i] = frame.Subheader{MCS: 12, SFCS: true, Length: 1000, Offset: uint8(i)}
	}
	b := v.Append(nil)
	for i := range subframes {
		b = frame.AppendSFCS(append(b, bytes.Repeat([]byte{byte(i)}, 1000)...), len(b))
	}
	var o Outgoing
	if err := o.Load(dmg, &phyif.Transmit{Vector: phyif.TxVector{MCS: 12, Width: 2160}, Fallback: 9, Frame: b}, limit); err != nil {
		t.Fatal(err)
	}
	return &o
}

// attempt returns the next frame, parsed, and the first octet of each subframe.
func attempt(t *testing.T, o *Outgoing, limits Limits) (v *frame.VAMSDU, subframes, values []byte) {
	t.Helper()
	var a Attempt
	if !o.Plan(&a, limits) {
		t.Fatal("nothing fits")
	}
	v = new(frame.VAMSDU)
	subframes, err := v.Parse(bytes.Clone(o.Build(&a, 0, Answer{}, new([]byte))))
	if err != nil {
		t.Fatal(err)
	}
	for s := range slices.Chunk(subframes, 1004) {
		values = append(values, s[0])
	}
	return v, subframes, values
}

// The example of 9.7j: subframes 0-4, 6 and 8-10 arrive.
func TestOnlyLostSubframesAreRepeatedInOrder(t *testing.T) {
	o := load(t, 11, 7)
	v, subframes, _ := attempt(t, o, noLimit)
	subframes[5*1004+17]++
	subframes[7*1004+1003]++
	receipt := new(Recipient).Receive(v, subframes, false)
	if want := (Receipt{Acked: 0b111_0101_1111, Damaged: 0b1010_0000, Fresh: true}); receipt != want {
		t.Fatalf("got %+v, want %+v", receipt, want)
	}
	o.Acknowledged(receipt.Acked)

	v, _, values := attempt(t, o, noLimit)
	want := [frame.MaxSubframes]frame.Subheader{
		{MCS: 11, SFCS: true, Retry: true, Length: 1000}, {MCS: 11, SFCS: true, Retry: true, Length: 1000, Offset: 2},
	}
	if !bytes.Equal(values, []byte{5, 7}) || v.Subheaders != want || v.Header.Seq != 4095 || v.Header.Flags.Has(frame.Retry) {
		t.Fatalf("the second attempt has subframes %v under %+v", values, v)
	}
	o.Acknowledged(0b01)
	if v, _, _ = attempt(t, o, noLimit); v.Header.Seq != 1 || v.Subheaders[0].MCS != 10 {
		t.Errorf("the third has MSDU number %d and MCS %d, want 1 and 10", v.Header.Seq, v.Subheaders[0].MCS)
	}
	o.Acknowledged(0b1)
	var status phyif.TxStatus
	if o.Report(&status); !o.Done() || status != (phyif.TxStatus{Attempts: 3, FirstLost: 0b1010_0000}) {
		t.Errorf("done %v with %+v", o.Done(), status)
	}
}

func TestLostAckRepeatsTheFrameAndCopiesAddUp(t *testing.T) {
	o, r := load(t, 2, 7), new(Recipient)
	v, subframes, _ := attempt(t, o, noLimit)
	subframes[0]++
	r.Receive(v, subframes, false)
	o.Unanswered()

	v, subframes, values := attempt(t, o, noLimit)
	if !v.Header.Flags.Has(frame.Retry) || !bytes.Equal(values, []byte{0, 1}) || v.Subheaders[0].MCS != 12 {
		t.Fatalf("the repeat has subframes %v under %+v", values, v)
	}
	subframes[1004]++
	if got, want := r.Receive(v, subframes, false), (Receipt{Damaged: 0b10, Acked: 0b11, Fresh: true}); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
	if r.Receive(v, subframes, false).Fresh {
		t.Error("a third copy brought something new")
	}
}

func TestAShorterRepeatHasNoRetryBitInItsHeader(t *testing.T) {
	o := load(t, 3, 7)
	attempt(t, o, noLimit)
	o.Unanswered()
	if v, _, values := attempt(t, o, Limits{Airtime: time.Hour, Buffers: 1}); len(values) != 2 || v.Header.Flags.Has(frame.Retry) || !v.Subheaders[0].Retry {
		t.Errorf("subframes %v go under %+v", values, v)
	}
}

func TestGivingUpAdvancesTheMSDUNumber(t *testing.T) {
	o, one := load(t, 3, 5), Limits{Airtime: time.Hour, Buffers: 1}
	for _, want := range []phyif.MCS{12, 11, 10, 9, 9} {
		v, _, values := attempt(t, o, one)
		if !bytes.Equal(values, []byte{0, 1}) || v.Subheaders[0].MCS != want {
			t.Fatalf("one buffer took subframes %v at MCS %d, want MCS %d", values, v.Subheaders[0].MCS, want)
		}
		o.Acknowledged(0)
	}
	if v, _, _ := attempt(t, o, one); v.Header.Seq != 4092 || v.Subheaders[0].Retry {
		t.Errorf("after giving up, the frame is %+v", v)
	}
	o.Acknowledged(All)
	var status phyif.TxStatus
	if o.Report(&status); !o.Done() || status.Lost != 0b011 {
		t.Errorf("done %v with %+v", o.Done(), status)
	}
}

func TestPlanKeepsToItsLimits(t *testing.T) {
	o := load(t, 16, 7)
	three := dmg.Airtime(phyif.TxVector{MCS: 12, Width: 2160}, EmptyLen+3*1004)
	type bounds struct {
		airtime time.Duration
		buffers uint16
	}
	for limit, want := range map[bounds]int{
		{three, 100}: 3, {three - 1, 100}: 2, {time.Microsecond, 100}: 0, {time.Hour, 0}: 0, {time.Hour, 2}: 4,
	} {
		var a Attempt
		if ok := o.Plan(&a, Limits{Airtime: limit.airtime, Buffers: limit.buffers}); ok != (want > 0) || ok && len(a.Parts()) != 1+want {
			t.Errorf("%+v: got %v with %d parts, want %d subframes", limit, ok, len(a.Parts()), want)
		}
	}
}

func TestAcknowledgedMeansArrived(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		o, r := load(t, 1+random.IntN(16), 4), new(Recipient)
		var arrived frame.SubframeSet
		for !o.Done() {
			v, subframes, values := attempt(t, o, Limits{Airtime: time.Hour, Buffers: uint16(1 + random.IntN(9))})
			if random.IntN(5) == 0 { // the header is lost
				o.Unanswered()
				continue
			}
			for i, value := range values {
				if random.IntN(3) == 0 {
					subframes[i*1004]++
				} else {
					arrived |= 1 << value
				}
			}
			if receipt := r.Receive(v, subframes, false); random.IntN(3) == 0 {
				o.Unanswered()
			} else {
				o.Acknowledged(receipt.Acked)
			}
		}
		if missing := o.all &^ arrived &^ o.lost; missing != 0 {
			t.Fatalf("subframes %016b count as delivered and never arrived", missing)
		}
	}
}

func TestRetriesNeedLessSignalAndEndAtTheFloor(t *testing.T) {
	for _, c := range []struct {
		band   phyif.BandID
		floor  phyif.MCS
		length int
		want   []phyif.MCS // from the second try on
	}{
		{phyif.Legacy, 0, 1500, []phyif.MCS{7, 6, 5, 3, 0, 0}},
		{phyif.DMG, 1, 1500, []phyif.MCS{12, 11, 10, 6, 2, 1, 1}},
		{phyif.DMG, 1, 1000, []phyif.MCS{7, 6, 4, 1, 1}},
		{phyif.DMG, 0, 1000, []phyif.MCS{1, 0, 0}},
		{phyif.DMG, 0, 1500, []phyif.MCS{1, 1}},       // too long for the control mode
		{phyif.DMG, 1, 150_000, []phyif.MCS{3, 2, 2}}, // and for MCS 1
	} {
		band := c.band.Band()
		chain := Chain{Band: band, Floor: c.floor, Tries: uint8(max(len(c.want)+1, 7)), Longest: band.MaxAirtime}
		if band.Directional {
			chain.Tries = 12
		}
		got := c.want[:1:1]
		for len(got) < len(c.want) {
			v := phyif.TxVector{MCS: got[len(got)-1], Width: band.Channels[0].Width}
			got = append(got, chain.After(v, c.length, uint8(len(got)+1)))
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%v, %d octets: tried MCS %v, want %v", c.band, c.length, got, c.want)
		}
	}
}

func TestAWeakSignalChoosesTheRateAtOnce(t *testing.T) {
	chain := Chain{Band: dmg, Floor: 1, Tries: 12, Longest: dmg.MaxAirtime}
	for signal, want := range map[phyif.DBm]phyif.MCS{-40: 12, -61: 8, -62.5: 6, -90: 1} {
		if got := chain.Under(phyif.TxVector{MCS: 12, Width: 2160}, 1500, signal); got != want {
			t.Errorf("at %v dBm: MCS %d, want %d", signal, got, want)
		}
	}
}

func TestASubframeWithoutAnSFCSGoesByTheFCS(t *testing.T) {
	var v frame.VAMSDU
	v.Subheaders[0], v.Subheaders[1] = frame.Subheader{Length: 10}, frame.Subheader{Length: 10, SFCS: true, Offset: 1}
	subframes := frame.AppendSFCS(make([]byte, 20), 10)
	for intact, want := range map[bool]Receipt{true: {Acked: 0b11, Fresh: true}, false: {Acked: 0b10, Damaged: 0b01, Fresh: true}} {
		if got := new(Recipient).Receive(&v, subframes, intact); got != want {
			t.Errorf("with the FCS good: %v, got %+v, want %+v", intact, got, want)
		}
	}
}
