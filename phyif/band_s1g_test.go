package phyif

import (
	"math"
	"strings"
	"testing"
	"time"
)

func TestS1GRatesAreThePublishedOnes(t *testing.T) {
	for width, want := range map[MHz][]Mbps{
		1:  {0.15, 0.3, 0.6, 0.9, 1.2, 1.8, 2.4, 2.7, 3, 3.6, 4},
		2:  {0.65, 1.3, 1.95, 2.6, 3.9, 5.2, 5.85, 6.5, 7.8},
		4:  {1.35, 2.7, 4.05, 5.4, 8.1, 10.8, 12.15, 13.5, 16.2, 18},
		8:  {2.925, 5.85, 8.775, 11.7, 17.55, 23.4, 26.325, 29.25, 35.1, 39},
		16: {5.85, 11.7, 17.55, 23.4, 35.1, 46.8, 52.65, 58.5, 70.2, 78},
	} {
		rates := S1G.Band().Rates(width)
		if len(rates) != len(want) {
			t.Fatalf("%d MHz has %d rates, want %d", width, len(rates), len(want))
		}
		for i, r := range rates {
			if math.Abs(float64(r.Speed-want[i])) > 1e-9 {
				t.Errorf("%d MHz MCS %d: %v Mb/s, want %v", width, r.MCS, r.Speed, want[i])
			}
		}
	}
	if got := S1G.Band().Rates(1)[0]; got.MCS != 10 || got.Sensitivity != -98 {
		t.Errorf("the most robust rate is %+v", got)
	}
	fastest := TxVector{MCS: 9, Width: 16, Streams: 4, ShortGI: true, LDPC: true}
	if r, _ := S1G.Band().Rate(fastest); math.Abs(float64(r.Speed)-346.67) > 0.01 {
		t.Errorf("the highest rate is %v Mb/s", r.Speed)
	}
}

func TestOFDMAirtime(t *testing.T) {
	for _, c := range []struct {
		band   BandID
		vector TxVector
		length int
		want   time.Duration // in µs
	}{
		{Legacy, TxVector{}, 14, 44},
		{Legacy, TxVector{MCS: 7, Width: 20}, 1500, 244},
		{Legacy, TxVector{}, 4095, 5484},
		{S1G, TxVector{MCS: 10, Width: 1}, 511, 27920}, // aPPDUMaxTime of 802.11ah-2016
		{S1G, TxVector{Width: 2}, 14, 240 + 5*40},
		{S1G, TxVector{Width: 2, ShortGI: true}, 14, 240 + 40 + 4*36},
		{S1G, TxVector{Width: 2, STBC: true}, 14, 280 + 6*40},
		{S1G, TxVector{Width: 4, LongPreamble: true, Streams: 3}, 14, 480 + 40},
		{S1G, TxVector{Width: 1, NDP: NDPControl}, 5, 560},
		{S1G, TxVector{Width: 8, NDP: NDPControl}, 5, 240},
		{S1G, TxVector{Width: 2, NDP: NDPSounding, Streams: 4}, 0, 360},
	} {
		if got := c.band.Band().Airtime(c.vector, c.length); got != c.want*time.Microsecond {
			t.Errorf("%v %+v, %d octets: %v, want %d µs", c.band, c.vector, c.length, got, c.want)
		}
	}
}

func TestS1GRefusesByName(t *testing.T) {
	for want, v := range map[string]TxVector{
		"MCS 9 at 2 MHz is excluded with 1":  {MCS: 9, Width: 2},
		"MCS 9 at 2 MHz is excluded with 2":  {MCS: 9, Width: 2, Streams: 2},
		"MCS 9 at 2 MHz is excluded with 4":  {MCS: 9, Width: 2, Streams: 4, LDPC: true},
		"MCS 6 at 8 MHz is excluded with 3":  {MCS: 6, Width: 8, Streams: 3},
		"MCS 9 at 16 MHz is excluded with 3": {MCS: 9, Width: 16, Streams: 3},
		"(MCS0-rep2) exists only at 1 MHz":   {MCS: 10, Width: 2},
		"with one stream and no STBC":        {MCS: 10, Width: 1, STBC: true},
		"no MCS 11":                          {MCS: 11, Width: 1},
		"no 3 MHz width":                     {Width: 3},
		"6 space-time streams":               {Width: 2, Streams: 3, STBC: true},
		"no long preamble at 1 MHz":          {Width: 1, LongPreamble: true},
		"two or more streams":                {Width: 2, NDP: NDPSounding},
		"no sounding NDP at 1 MHz":           {Width: 1, NDP: NDPSounding, Streams: 2},
	} {
		if _, err := S1G.Band().Rate(v); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: %v, want %q", v, err, want)
		}
	}
}

func TestS1GRegions(t *testing.T) {
	counts := map[MHz]int{}
	for _, c := range S1G.Band().Channels {
		counts[c.Width]++
	}
	for width, want := range map[MHz]int{1: 26, 2: 13, 4: 6, 8: 3, 16: 1} { // R.3.1.E
		if counts[width] != want {
			t.Errorf("US has %d channels of %d MHz, want %d", counts[width], width, want)
		}
	}
	for region, span := range map[string][2]KHz{
		"us": {902_000, 928_000}, "EU": {863_000, 919_400}, "JP": {916_500, 927_500},
		"KR": {917_500, 923_500}, "CN": {755_000, 787_000}, "SG": {866_000, 925_000},
	} {
		band, err := S1G.Band().In(region)
		if err != nil {
			t.Fatal(err)
		}
		for _, c := range band.Channels {
			low, high := c.edges()
			if found, _ := band.Channel(c.Number); found != c || low < span[0] || high > span[1] || !S1G.Band().Has(c) {
				t.Errorf("%s: channel %v is ambiguous, unknown or outside the band", region, c)
			}
			if region == "SG" && high > 869_000 && low < 920_000 {
				t.Errorf("SG: channel %v lies between the two bands", c)
			}
		}
	}
}

func TestOneMHzPlacement(t *testing.T) {
	for _, c := range []struct {
		number       ChannelNumber
		primary      int
		oneMHz, twoM KHz
	}{
		{2, 0, 902_500, 903_000},  // 2 MHz: the lower side
		{12, 0, 905_500, 905_000}, // lowest primary: its upper side
		{12, 3, 910_500, 911_000}, // highest primary: its lower side
		{12, 1, 906_500, 907_000},
	} {
		channel, _ := S1G.Band().Channel(c.number)
		channel, err := channel.WithPrimary(c.primary)
		if err != nil || channel.Part(1).Center != c.oneMHz || channel.Part(2).Center != c.twoM || channel.PrimaryIndex() != c.primary {
			t.Errorf("channel %d, primary %d: 1 MHz at %d, 2 MHz at %d, %v", c.number, c.primary, channel.Part(1).Center, channel.Part(2).Center, err)
		}
	}
}
