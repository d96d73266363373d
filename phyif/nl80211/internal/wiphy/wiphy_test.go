package wiphy

import (
	"reflect"
	"testing"

	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"
)

// part returns one message of a split dump, with a channel of a band.
func part(card uint32, band uint16, center uint32, flag uint16) []byte {
	nest := func(kind uint16, inner ...netlink.Attribute) netlink.Attribute {
		data, _ := netlink.MarshalAttributes(inner)
		return netlink.Attribute{Type: kind, Data: data}
	}
	number := func(kind uint16, v uint32) netlink.Attribute {
		e := netlink.NewAttributeEncoder()
		e.Uint32(kind, v)
		data, _ := e.Encode()
		return netlink.Attribute{Type: kind, Data: data[unix.SizeofNlAttr:]}
	}
	entry := nest(0, number(unix.NL80211_FREQUENCY_ATTR_FREQ, center), number(unix.NL80211_FREQUENCY_ATTR_MAX_TX_POWER, 2000), nest(flag))
	bands := nest(unix.NL80211_ATTR_WIPHY_BANDS, nest(band, nest(unix.NL80211_BAND_ATTR_FREQS, entry)))
	return nest(0, number(unix.NL80211_ATTR_WIPHY, card), bands).Data
}

func TestASplitDumpIsMerged(t *testing.T) {
	var cards []Wiphy
	for _, message := range [][]byte{
		part(3, unix.NL80211_BAND_2GHZ, 2472, unix.NL80211_FREQUENCY_ATTR_NO_IR),
		part(4, unix.NL80211_BAND_60GHZ, 58320, unix.NL80211_FREQUENCY_ATTR_DISABLED),
		part(3, unix.NL80211_BAND_5GHZ, 5260, unix.NL80211_FREQUENCY_ATTR_RADAR),
	} {
		var err error
		if cards, err = merge(cards, message); err != nil {
			t.Fatal(err)
		}
	}
	want := []Wiphy{{Index: 3, Frequencies: []Frequency{{Center: 2472, NoIR: true, MaxPower: 20}, {Center: 5260, Radar: true, MaxPower: 20}}}, {Index: 4}}
	if !reflect.DeepEqual(cards, want) {
		t.Errorf("got %+v, want %+v", cards, want)
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(part(3, unix.NL80211_BAND_2GHZ, 2472, unix.NL80211_FREQUENCY_ATTR_NO_IR))
	f.Fuzz(func(t *testing.T, message []byte) {
		if cards, err := merge(nil, message); err == nil && len(cards) != 1 {
			t.Errorf("one message made %d cards", len(cards))
		}
		_, _ = decode(message, new(Interface).set), decode(message, new(Survey).set)
	})
}
