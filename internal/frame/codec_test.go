package frame

import (
	"bytes"
	"encoding/hex"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"
)

func octets(t testing.TB, s string) []byte {
	t.Helper()
	b, err := hex.DecodeString(strings.ReplaceAll(s, " ", ""))
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func TestHCSIsCRC16X25(t *testing.T) {
	if got := hcs([]byte("123456789")); got != 0x906e {
		t.Errorf("check value %#x, want 0x906e", got)
	}
}

func TestCountersWrap(t *testing.T) {
	if got := Seq(4095).Add(2); got != 1 || got.Sub(4095) != 2 || Seq(4095).Sub(got) != -2 {
		t.Errorf("4095 + 2 = %d, which is %d ahead", got, got.Sub(4095))
	}
	if got := Token(255).Next(); got != 1 {
		t.Errorf("the token after 255 is %d", got)
	}
	if ahead, behind := TSF(1<<32-5).Nearest(3), TSF(1<<32+3).Nearest(1<<32-5); ahead != 1<<32+3 || behind != 1<<32-5 {
		t.Errorf("across the wrap: %#x and %#x", ahead, behind)
	}
}

func TestFourAddressQoSHeader(t *testing.T) {
	h := Header{
		Kind: KindQoSData, Flags: ToDS | FromDS, Duration: 44 * time.Microsecond, RA: Addr{1}, TA: Addr{2}, A3: Addr{3}, A4: Addr{4},
		Seq: 0x123, Fragment: 4, QoS: QoS{TID: 5, Policy: NoAck},
	}
	want := octets(t, "8803 2c00 010000000000 020000000000 030000000000 3412 040000000000 2500")
	if got := h.Append(nil); !bytes.Equal(got, want) {
		t.Errorf("got  %x\nwant %x", got, want)
	}
	if got, body, err := ParseHeader(append(want, 9)); err != nil || got != h || len(body) != 1 {
		t.Errorf("parsed %+v, body %x, error %v", got, body, err)
	}
}

func TestVAMSDUSurvivesAndItsHCSCatchesAnyBit(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		v := VAMSDU{Header: Header{Kind: KindVAMSDU}, Acked: SubframeSet(rapid.Uint16().Draw(t, "acked")), RXBuffer: rapid.Uint16().Draw(t, "buffer")}
		size := 0
		for i := range rapid.IntRange(0, MaxSubframes).Draw(t, "subframes") {
			s := Subheader{
				MCS: MCS(rapid.IntRange(0, 63).Draw(t, "mcs")), SFCS: rapid.Bool().Draw(t, "sfcs"), Retry: rapid.Bool().Draw(t, "retry"),
				Length: rapid.SampledFrom([]int{1, 1500, MaxFineLength, MaxFineLength + 1, 100 * CoarseUnit}).Draw(t, "length"),
				Offset: rapid.Uint8Max(MaxMSDUOffset).Draw(t, "offset"), Fragment: rapid.Uint16Max(MaxFragment).Draw(t, "fragment"), More: rapid.Bool().Draw(t, "more"),
			}
			v.Subheaders[i], size = s, size+s.Size()
		}
		head := v.Append(nil)
		if want := 26 + CombinedHeaderLen + HCSLen; len(head) != want {
			t.Fatalf("%d octets before the subframes, want %d", len(head), want)
		}
		b := append(head, make([]byte, size)...)
		var got VAMSDU
		if subframes, err := got.Parse(b); err != nil || got != v || len(subframes) != size {
			t.Fatalf("error %v, difference %s", err, cmp.Diff(v, got))
		}
		bit := rapid.IntRange(0, 8*len(head)-1).Draw(t, "bit")
		b[bit/8] ^= 1 << (bit % 8)
		if _, err := got.Parse(b); !errors.Is(err, ErrMalformed) {
			t.Fatalf("a flipped bit gave error %v", err)
		}
	})
}

func TestElementsKeepVendorsApart(t *testing.T) {
	e := Elements{}.Add(ElementSSID, []byte("lab")).AddWMMInformation().AddFeatures(FeatureVAMSDU)
	if want := octets(t, "0003 6c6162  dd07 0050f2 020001 00  dd08 02776c 00 01000000"); !bytes.Equal(e, want) {
		t.Errorf("got  %x\nwant %x", e, want)
	}
	if ssid, _ := e.SSID(); ssid != "lab" || !e.HasWMM() || e.Features() != FeatureVAMSDU {
		t.Errorf("SSID %q, WMM %t, features %b", ssid, e.HasWMM(), e.Features())
	}
	if _, err := ParseElements(e[:len(e)-1]); !errors.Is(err, ErrMalformed) {
		t.Errorf("a cut element gave error %v", err)
	}
}

// FuzzCommonCodecs hands the same octets to every decoder that all bands share.
// What one accepts must encode to something that it reads back the same.
func FuzzCommonCodecs(f *testing.F) {
	elements := Elements{}.Add(ElementSSID, []byte("lab")).AddDMGCapabilities(DMGCapabilities{Sectors: 32}).AddFeatures(1)
	f.Add((&DMGBeacon{Interval: 100, Elements: elements}).Append(nil))
	f.Add((&VAMSDU{Header: Header{Kind: KindVAMSDU}}).Append(nil))
	f.Add((&AssocResponse{AID: 7, Elements: elements}).Append(nil, AIDMarked))
	f.Add(ADDVA{Token: 1}.Append(nil, ActionADDVAConfirm))
	f.Fuzz(func(t *testing.T, b []byte) {
		stable(t, b, ParseDMGBeacon, func(v DMGBeacon) []byte { return v.Append(nil) })
		stable(t, b, ParseBeacon, func(v Beacon) []byte { return v.Append(nil) })
		stable(t, b, ParseAuth, func(v Auth) []byte { return v.Append(nil) })
		stable(t, b, ParseDELVA, func(v DELVA) []byte { return v.Append(nil) })
		stable(t, b, func(b []byte) (ADDVA, error) { return ParseADDVA(ActionADDVAResponse, b) },
			func(v ADDVA) []byte { return v.Append(nil, ActionADDVAResponse) })
		stable(t, b, ParseReason, func(v Reason) []byte { return v.Append(nil) })
		stable(t, b, func(b []byte) (AssocRequest, error) { return ParseAssocRequest(KindAssocRequest, b) },
			func(v AssocRequest) []byte { return v.Append(nil) })
		for _, form := range []AIDForm{AIDMarked, AIDPlain} {
			stable(t, b, func(b []byte) (AssocResponse, error) { return ParseAssocResponse(b, form) },
				func(v AssocResponse) []byte { return v.Append(nil, form) })
		}
		_, _ = ParseAssocRequest(KindReassocRequest, b)
		_, _ = ParseAssocResponse(b, AIDInElement)
		_, _ = CheckFCS(b)
		Elements(b).SSID()
		Elements(b).Features()
		Elements(b).HasWMM()
		Elements(b).HasQABCapability()
		if _, body, err := ParseHeader(b); err == nil && len(b)-len(body) < 24 {
			t.Errorf("a header of %d octets", len(b)-len(body))
		}
		if subframes, err := new(VAMSDU).Parse(b); err == nil && len(subframes) > len(b)-CombinedHeaderLen {
			t.Errorf("%d octets of subframes in %d", len(subframes), len(b))
		}
		if _, fields, err := ParseAction(b); err == nil && len(fields) > len(b)-2 {
			t.Errorf("%d octets of fields in %d", len(fields), len(b))
		}
		if c, ok := Elements(b).DMGCapabilities(); ok && (c.Sectors < 1 || c.Antennas < 1) {
			t.Errorf("capabilities %+v", c)
		}
	})
}

func stable[T any](t *testing.T, b []byte, parse func([]byte) (T, error), encode func(T) []byte) {
	t.Helper()
	first, err := parse(b)
	if err != nil {
		if !errors.Is(err, ErrMalformed) {
			t.Errorf("%T: error %v does not wrap ErrMalformed", first, err)
		}
		return
	}
	if second, err := parse(encode(first)); err != nil || !cmp.Equal(first, second) {
		t.Errorf("%T: error %v, difference %s", first, err, cmp.Diff(first, second))
	}
}
