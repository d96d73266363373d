package rsn

import (
	"bytes"
	"encoding/hex"
	"strings"
	"testing"

	"wland/internal/frame"
	"wland/internal/rsn/cipher"
	"wland/internal/rsn/sae"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func unhex(s string) []byte { return must(hex.DecodeString(strings.ReplaceAll(s, " ", ""))) }

func secret(s string) cipher.Secret { return cipher.NewSecret([]byte(s)) }

var (
	wpa2       = Policy{WPA2: true, Cipher: cipher.CCMP}
	wpa3       = Policy{WPA3: true, Cipher: cipher.CCMP}
	transition = Policy{WPA2: true, WPA3: true, Cipher: cipher.CCMP}
)

// The vectors of J.4.2.
func TestPSK(t *testing.T) {
	for _, v := range [][3]string{
		{"IEEE", "password", "f42c6fc52df0ebef9ebb4b90b38a5f902e83fe1b135a70e23aed762e9710a12e"},
		{"ThisIsASSID", "ThisIsAPassword", "0dc0d6eb90555ed6419756b9a15ec3e3209b63df707dd508d14581f8982721af"},
		{strings.Repeat("Z", 32), strings.Repeat("a", 32), "becb93866bb8c3832cb777c2f559807c8c59afcb6eae734885001300a981cc62"},
	} {
		if got := must(NewCredential(v[0], secret(v[1])).PSK()).Reveal(); !bytes.Equal(got, unhex(v[2])) {
			t.Errorf("%s: PSK = %x", v[0], got)
		}
	}
}

func TestStationsOfOneNetworkShareACredential(t *testing.T) {
	c := NewCredential("lab", secret("password"))
	if c != NewCredential("lab", secret("password")) {
		t.Error("derived twice")
	}
	if c == NewCredential("lab\x00", secret("password")) || c == NewCredential("lab", secret("passwore")) {
		t.Error("shared with another network")
	}
}

// The vectors of RFC 3394, 4.1 and 4.6.
func TestKeyWrap(t *testing.T) {
	for _, v := range [][3]string{
		{"000102030405060708090a0b0c0d0e0f", "00112233445566778899aabbccddeeff", "1fa68b0a8112b447aef34bd8fb5a7b829d3e862371d2cfe5"},
		{
			"000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f",
			"00112233445566778899aabbccddeeff000102030405060708090a0b0c0d0e0f",
			"28c9f404c4b810f4cbccb35cfb87f8263f5786e2d80ed326cbc7f0e71a99f43bfb988b9b7a02dd21",
		},
	} {
		kek, plain, wrapped := cipher.NewSecret(unhex(v[0])), unhex(v[1]), unhex(v[2])
		if got := must(wrap(kek, plain)); !bytes.Equal(got, wrapped) {
			t.Errorf("wrap = %x", got)
		}
		if got := must(unwrap(kek, wrapped)); !bytes.Equal(got, plain) {
			t.Errorf("unwrap = %x", got)
		}
		wrapped[9] ^= 1
		if _, err := unwrap(kek, wrapped); err == nil {
			t.Error("unwrapped a changed key")
		}
	}
}

func TestAdvertise(t *testing.T) {
	for policy, want := range map[Policy]string{
		wpa2:                              "3014 0100 000fac04 0100 000fac04 0100 000fac02 8c00",
		{WPA3: true, Cipher: cipher.GCMP}: "3014 0100 000fac08 0100 000fac08 0100 000fac08 cc00 f40120",
		transition:                        "3018 0100 000fac04 0100 000fac04 0200 000fac02 000fac08 8c00 f40120",
	} {
		if got := policy.Advertise(); !bytes.Equal(got, unhex(want)) {
			t.Errorf("%+v: %x", policy, got)
		}
	}
}

func rsne(body string) frame.Elements { return frame.Elements(nil).Add(frame.ElementRSN, unhex(body)) }

func TestChooseNeverGoesBelowThePolicy(t *testing.T) {
	const ccmp = "0100 000fac04 0100 000fac04"
	for name, test := range map[string]struct {
		station Policy
		ap      frame.Elements
		want    AKM // 0: refused
	}{
		"WPA3 at an open AP":    {wpa3, nil, 0},
		"WPA2 at an open AP":    {wpa2, nil, 0},
		"WPA3 at a WPA2 AP":     {wpa3, wpa2.Advertise(), 0},
		"WPA2 at a WPA3 AP":     {wpa2, wpa3.Advertise(), 0},
		"SAE without MFP":       {wpa3, rsne(ccmp + "0100 000fac08 0000"), 0},
		"a TKIP group":          {wpa2, rsne("0100 000fac02 0100 000fac04 0100 000fac02"), 0},
		"BIP-GMAC":              {wpa3, rsne(ccmp + "0100 000fac08 c000 0000 000fac0b"), 0},
		"802.1X, by default":    {wpa2, rsne("0100"), 0},
		"both at a mixed AP":    {transition, transition.Advertise(), SAE},
		"both at a WPA2 AP":     {transition, wpa2.Advertise(), PSK},
		"WPA2 at a mixed AP":    {wpa2, transition.Advertise(), PSK},
		"SHA-256, when offered": {wpa2, rsne(ccmp + "0200 000fac02 000fac06 8000"), PSKSHA256},
	} {
		if link, err := test.station.Choose(test.ap); link.AKM != test.want || (err != nil) != (test.want == 0) {
			t.Errorf("%s: %v, %v", name, link.AKM, err)
		}
	}
	for want, ap := range map[sae.Method]frame.Elements{
		sae.HashToElement: wpa3.Advertise(), sae.HuntingAndPecking: rsne(ccmp + "0100 000fac08 c000"),
	} {
		if got := must(wpa3.Choose(ap)).Method; got != want {
			t.Errorf("chose %v, want %v", got, want)
		}
	}
}

func TestAdmit(t *testing.T) {
	for body, want := range map[string]frame.Status{
		"0100 000fac04 0100 000fac04 0100 000fac08 c000":               frame.StatusSuccess,
		"0100 000fac04 0100 000fac04 0100 000fac08 8000 0000 000fac06": frame.StatusSuccess,
		"":                            frame.StatusInvalidElement,
		"0200":                        frame.StatusInvalidElement,
		"0100 000fac04 ffff 000fac04": frame.StatusInvalidElement,
		"0100 000fac02 0100 000fac04 0100 000fac08 c000":               frame.StatusInvalidGroupCipher,
		"0100 000fac04 0100 000fac08 0100 000fac08 c000":               frame.StatusInvalidPairwise,
		"0100 000fac04 0100 000fac04 0100 000fac02 c000":               frame.StatusInvalidAKM,
		"0100 000fac04 0100 000fac04 0200 000fac08 000fac02 c000":      frame.StatusInvalidAKM,
		"0100 000fac04 0100 000fac04 0100 000fac08 0000":               frame.StatusMFPViolation,
		"0100 000fac04 0100 000fac04 0100 000fac08 c000 0000 000fac0b": statusCipherOutOfPolicy,
	} {
		if _, _, got := wpa3.Admit(rsne(body)); got != want {
			t.Errorf("%q: %v, want %v", body, got, want)
		}
	}
}

func TestCacheExpiresAndIsBounded(t *testing.T) {
	var c Cache
	peer := func(i int) frame.Addr { return frame.Addr{2, byte(i >> 8), byte(i)} }
	for i := range maxCached + 1 {
		c.Add(0, peer(i), sae.Result{PMKID: PMKID{byte(i)}})
	}
	if _, ok := c.Find(0, peer(0)); ok || len(c.byPeer) != maxCached {
		t.Errorf("%d entries; the oldest is among them: %v", len(c.byPeer), ok)
	}
	if found, ok := c.Find(pmkLifetime-1, peer(7)); !ok || found.PMKID[0] != 7 {
		t.Error("lost an entry early")
	}
	if _, ok := c.Find(pmkLifetime, peer(7)); ok {
		t.Error("kept an entry too long")
	}
}

func FuzzElements(f *testing.F) {
	f.Add([]byte(transition.Advertise()))
	f.Add([]byte(keyData(nil).addGroupKeys(firstGroupKeys(), true)))
	f.Fuzz(func(t *testing.T, b []byte) {
		if link, err := wpa3.Choose(b); err == nil && (link.AKM != SAE || !link.MFP) {
			t.Errorf("chose %+v", link)
		}
		if link, _, status := wpa3.Admit(b); status == frame.StatusSuccess && (link.AKM != SAE || !link.MFP) {
			t.Errorf("admitted %+v", link)
		}
		for _, find := range []func() (GroupKey, error){keyData(b).igtk, func() (GroupKey, error) { return keyData(b).gtk(0) }} {
			if key, err := find(); err == nil && key.Key.Len() != cipher.KeyLen {
				t.Errorf("a group key of %d octets", key.Key.Len())
			}
		}
	})
}
