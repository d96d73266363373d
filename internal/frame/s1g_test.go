package frame

import (
	"bytes"
	"reflect"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"
)

// anyAIDs draws sets from a few scattered AIDs to all of them.
func anyAIDs(t *rapid.T) (aids []AID) {
	var paged [1 << 13]bool
	for range rapid.IntRange(0, 12).Draw(t, "runs") {
		first, step := rapid.IntRange(1, 8191).Draw(t, "first"), rapid.SampledFrom([]int{1, 1, 2, 7, 9, 64, 100}).Draw(t, "step")
		length := rapid.SampledFrom([]int{1, 2, 20, 63, 200, 8191}).Draw(t, "length")
		for aid := first; aid < min(first+length, len(paged)); aid += step {
			paged[aid] = !paged[aid]
		}
	}
	for aid, set := range paged {
		if set {
			aids = append(aids, AID(aid))
		}
	}
	return aids
}

func TestAnySetOfAIDsSurvivesTheS1GTIM(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		tim := TIM{DTIMCount: 1, DTIMPeriod: 3, Group: rapid.Bool().Draw(t, "group"), Paged: anyAIDs(t)}
		elements, err := ParseElements(Elements{}.AddS1GTIM(tim, WholePage))
		if err != nil {
			t.Fatal(err)
		}
		if got, err := elements.S1GTIM(); err != nil || !reflect.DeepEqual(got, tim) {
			t.Fatalf("%v became %v, %v", tim, got, err)
		}
	})
}

func TestS1GTIMTakesTheShortestEncoding(t *testing.T) {
	span := func(first, last, step AID, but ...AID) (aids []AID) {
		for aid := first; aid <= last; aid += step {
			if !slices.Contains(but, aid) {
				aids = append(aids, aid)
			}
		}
		return aids
	}
	for name, c := range map[string]struct {
		tim  TIM
		want string
	}{
		"nobody":               {TIM{}, ""},
		"block bitmap":         {TIM{Group: true, Paged: []AID{0x881, 0x897}}, "7f 10 05 02 80"},
		"single AID":           {TIM{Paged: []AID{0xc9}}, "3e 19 09"},
		"inverse of nothing":   {TIM{Paged: span(64, 127, 1)}, "3e 0c 00"},
		"inverse single AID":   {TIM{Paged: span(64, 127, 1, 70)}, "3e 0d 06"},
		"inverse bitmap":       {TIM{Paged: span(64, 127, 1, 64, 65)}, "3e 0c 01 03"},
		"offset-length-bitmap": {TIM{Paged: span(64, 143, 4)}, "3e 0a 0a 11111111 11111111 1111"},
		"a gap ends the run":   {TIM{Paged: append(span(64, 127, 4), 200)}, "3e 08 ff 11111111 11111111 19 08"},
	} {
		if got := (Elements{}).AddS1GTIM(c.tim, WholePage)[4:]; !bytes.Equal(got, octets(t, c.want)) {
			t.Errorf("%s: got %x, want %s", name, got, c.want)
		}
	}
}

func TestShortHeaderForms(t *testing.T) {
	ap := Addr{0xa2, 0xae, 0xa5, 0xb8, 0xfc, 0xba}
	for want, h := range map[string]ShortHeader{
		"6110 a2aea5b8fcba 0700 8033":                           {TID: 3, Flags: Protected, Addr: ap, AID: 7, Seq: 0x338}, // 802.11ah-2016, J.6.4
		"0109 ff3f a2aea5b8fcba 1200 030000000000":              {Flags: FromDS | MoreData, Addr: ap, AID: 8191, Seq: 1, Fragment: 2, A3: Addr{3}},
		"0104 a2aea5b8fcba 0160 0000 030000000000 040000000000": {Flags: PowerManagement, Addr: ap, AID: 1, A3: Addr{3}, A4: Addr{4}},
	} {
		b := h.Append(nil)
		if back, _, err := ParseShortHeader(b); !bytes.Equal(b, octets(t, want)) || err != nil || back != h {
			t.Errorf("%+v became %x, and then %+v, %v", h, b, back, err)
		}
	}
}

func TestS1GBeaconKeepsTheWholeTSF(t *testing.T) {
	full := S1GBeacon{SA: Addr{2}, Interval: 400, Access: &AccessNetwork{Type: 3}}
	b := full.Append(nil)
	StampBeacon(b, 5<<32|7)
	back, err := ParseS1GBeacon(b)
	if got, _ := BeaconTimestamp(b, 0); err != nil || got != 5<<32|7 || back.Timestamp != got {
		t.Errorf("timestamps %#x and %#x, %v", got, back.Timestamp, err)
	}
	if got := CompressSSID("test"); got != 0xd87f7e0c {
		t.Errorf("compressed SSID %#x", got)
	}
}

func TestLongIdlePeriodsAndRAWsSurvive(t *testing.T) {
	for _, period := range []time.Duration{2 * time.Second, 5 * time.Hour, 3 * 24 * time.Hour, 180 * 24 * time.Hour} {
		if got := (Elements{}).AddMaxIdle(period).MaxIdle(); got < period || got > period+period/25 {
			t.Errorf("%v became %v", period, got)
		}
	}
	want := []RAW{
		{Start: 4, Slots: 63, Slot: FloorRAWSlot(time.Second, 63), Cross: true, First: 6144, Last: 8191, Period: 16, Offset: 15},
		{Slots: 7, Slot: FloorRAWSlot(time.Second, 7), First: 1, Last: 63, Period: 1},
	}
	if got := slices.Collect(Elements{}.AddRPS(want).RAWs()); !slices.Equal(got, want) {
		t.Errorf("got %+v", got)
	}
}

func FuzzS1G(f *testing.F) {
	elements := Elements{}.AddS1GTIM(TIM{Paged: []AID{1, 9, 70, 5000}}, 0).AddPageSlice(PageSlice{Length: 2, Count: 2, Bitmap: 5}).
		AddRPS([]RAW{{Slots: 9, Slot: MinRAWSlot, Period: 1}}).AddHeaderCompression(HeaderCompression{StoreA3: true}).AddAIDRequest(ServiceSensor)
	f.Add((&S1GBeacon{Interval: 100, NextFull: new(uint32(256)), Elements: elements}).Append(nil))
	f.Add((&ShortHeader{A3: Addr{1}}).Append(nil))
	f.Add([]byte(elements))
	f.Fuzz(func(t *testing.T, b []byte) {
		if h, body, err := ParseShortHeader(b); err == nil {
			if again, _, err := ParseShortHeader(append(h.Append(nil), body...)); err != nil || again != h {
				t.Errorf("%+v became %+v, %v", h, again, err)
			}
		}
		e := Elements(b)
		if beacon, err := ParseS1GBeacon(b); err == nil {
			e = beacon.Elements
		}
		if tim, err := e.S1GTIM(); err == nil {
			if again, err := (Elements{}).AddS1GTIM(tim, 0).S1GTIM(); err != nil || !reflect.DeepEqual(again, tim) {
				t.Errorf("%+v became %+v, %v", tim, again, err)
			}
		}
		if slice, ok := e.PageSlice(0); ok {
			slice.Locate(2047)
		}
		for w := range e.RAWs() {
			if w.Slots == 0 || w.Period == 0 {
				t.Errorf("unusable window %+v", w)
			}
		}
		_, _ = ParseNDP(b, len(b)%2 == 0)
		_, _ = ParsePSPoll(b)
		_, _ = ParseTIM(b)
		_, _, _ = ParseRecord(b)
		_, _, _ = ParseDialog(b)
		e.HeaderCompression()
		e.S1GCapabilities()
		e.S1GOperation()
		e.Service()
		e.MaxIdle()
		e.AuthThreshold()
		e.AIDResponse()
		e.ShortBeaconInterval()
		e.TSFAccuracy()
		e.LinkMargin()
	})
}
