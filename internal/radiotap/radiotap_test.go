package radiotap

import (
	"bytes"
	"encoding/hex"
	"reflect"
	"strings"
	"testing"

	"wland/phyif"
)

func unhex(s string) []byte {
	b, _ := hex.DecodeString(strings.ReplaceAll(s, " ", ""))
	return b
}

var known = map[string]Header{
	"00000e00 0a000000 1000 40ec0000": {Present: FieldFlags | FieldChannel, Flags: FlagFCS, Frequency: 60480},
	"00001c00 0a000010 1000 93030400 0000 20000600 ff00 0971 05c4 0000": {
		Present: FieldFlags | FieldChannel | FieldS1G, Flags: FlagFCS, Frequency: 915, ChannelFlags: Channel900MHz, S1G: S1G{0xff, 0x7109, 0xc405},
	},
	"00000d00 04800200 6c00 3000 02": {Present: FieldRate | FieldTxFlags | FieldRetries, Rate: 54, TxFlags: TxNoSeq | TxOrder, Retries: 2},
}

func TestKnownHeaders(t *testing.T) {
	for text, want := range known {
		if got := want.Append([]byte{9})[1:]; !bytes.Equal(got, unhex(text)) {
			t.Errorf("wrote %x, want %s", got, text)
		}
		if got, rest, err := Parse(append(unhex(text), 7)); err != nil || !reflect.DeepEqual(got, want) || len(rest) != 1 {
			t.Errorf("%s: read %+v, %x, %v", text, got, rest, err)
		}
	}
}

// The layout is mac80211's: a TSFT aligned after three bitmaps' worth of
// padding, and a signal for each antenna. Another vendor's namespace follows.
func TestExtendedBitmapsAndAlignment(t *testing.T) {
	b := unhex("00003400 214000a0 200800c0 010000a0 00000200 00000000" +
		"0807060504030201 c400 0200  b001  00112200 0700 aabbccddeeff00 03")
	got, _, err := Parse(b)
	want := Header{Present: FieldTSFT | FieldSignal | FieldRxFlags | FieldRetries, TSFT: 0x0102030405060708, Signal: -60, RxFlags: RxBadPLCP, Retries: 3}
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("read %+v, %v", got, err)
	}
	for length := range byte(len(b)) {
		if b[2] = length; func() error { _, _, err := Parse(b); return err }() == nil {
			t.Errorf("a header cut to %d octets is accepted", length)
		}
	}
}

func FuzzParse(f *testing.F) {
	for text := range known {
		f.Add(unhex(text))
	}
	h := Describe(phyif.S1G, phyif.S1G.Band().Channels[0], phyif.TxVector{MCS: 3})
	f.Add(h.Append(nil))
	f.Fuzz(func(t *testing.T, b []byte) {
		h, _, err := Parse(b)
		if err != nil || h.Present.Has(FieldNoPSDU|FieldS1G) {
			return
		}
		if again, _, err := Parse(h.Append(nil)); err != nil || !reflect.DeepEqual(again, h) {
			t.Fatalf("%+v became %+v: %v", h, again, err)
		}
	})
}
