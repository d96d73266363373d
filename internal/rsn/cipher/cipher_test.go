package cipher

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"testing"
)

func unhex(s string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(s, " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}

const annexTK = "c97c1f67ce371185514a8a19f2bdd52f"

func newKey(t testing.TB, suite Suite, tk string) *Key {
	t.Helper()
	k, err := NewKey(suite, 0, NewSecret(unhex(tk)))
	if err != nil {
		t.Fatal(err)
	}
	return k
}

// The vectors of IEEE 802.11-2020 Annex J.
var annexVectors = []struct {
	name                        string
	suite                       Suite
	tk                          string
	pn                          PN
	header, body, protectedBody string
}{
	{
		"CCMP data", CCMP, annexTK, 0xb5039776e70c,
		"0848 c32c 0fd2e128a57c 5030f1844408 abaea5b8fcba 8033",
		"f8ba1a55d02f85ae967bb62fb6cda8eb7e78a050",
		"0ce70020769703b5 f3d0a2fe9a3dbf2342a643e43246e80c3c04d019 7845ce0b16f97623",
	},
	{
		"CCMP deauthentication", CCMP, "66ed21042f9f26d7115706e40414cf2e", 1,
		"c000 0000 020000000100 020000000000 020000000000 6000", "0200",
		"0100002000000000 1d07 cafd0409bb8bafef",
	},
	{
		"GCMP QoS data", GCMP, annexTK, 0x00895f5f2b08,
		"8848 0b00 0fd2e128a57c 5030f1844408 5030f1844408 8033 0300",
		"000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f2021222324252627",
		"082b00205f5f8900 60e9700cc4d40ac6d288b201c38f5bf08b807442640a1596e5dbdad41d1f3623f45d7a12db7afb23" +
			"def619c2a374b6df66ffa53b6c69d79e",
	},
}

func TestAnnexVectors(t *testing.T) {
	for _, v := range annexVectors {
		t.Run(v.name, func(t *testing.T) {
			k := newKey(t, v.suite, v.tk)
			want := unhex(v.header + v.protectedBody)
			want[1] |= flagProtected
			got, err := k.Protect(nil, unhex(v.header), unhex(v.body), v.pn)
			if err != nil || !bytes.Equal(got, want) {
				t.Fatalf("Protect = %x, %v; want %x", got, err, want)
			}
			body, envelope, err := k.Open(nil, want)
			if err != nil || envelope.PN != v.pn || !bytes.Equal(body, unhex(v.body)) {
				t.Fatalf("Open = %x, %+v, %v", body, envelope, err)
			}
		})
	}
}

// Each header bit is either authenticated or free to change on a retry, as
// 12.5.3.3.3 lists them.
func TestAuthenticatedHeaderBits(t *testing.T) {
	header := unhex("8803 0000 020000000001 020000000002 020000000003 1000 020000000004 0500")
	for cover, qos := range map[QoSCover]string{CoverTID: "0f00", CoverAMSDU: "8f00", CoverDMG: "8f01"} {
		covered := unhex("8fc7 0000" + strings.Repeat("ff", 18) + "0f00 ffffffffffff" + qos)
		for _, suite := range []Suite{CCMP, GCMP} {
			k := newKey(t, suite, annexTK)
			k.Cover = cover
			mpdu, err := k.Protect(nil, header, []byte("payload"), 7)
			if err != nil {
				t.Fatal(err)
			}
			for bit := range 8 * len(header) {
				changed := bytes.Clone(mpdu)
				changed[bit/8] ^= 1 << (bit % 8)
				_, _, err := k.Open(nil, changed)
				if want := covered[bit/8]>>(bit%8)&1 == 1; (err != nil) != want {
					t.Errorf("%v, cover %#x: bit %d changed: error %v, want one: %v", suite, cover, bit, err, want)
				}
			}
		}
	}
}

func TestGCMPWorksInPlaceWithoutAllocating(t *testing.T) {
	k := newKey(t, GCMP, annexTK)
	buffer := make([]byte, 2048)
	n := copy(buffer, unhex(annexVectors[2].header))
	body := buffer[n+HeaderLen:][:1500]
	copy(body, "payload")
	allocations := testing.AllocsPerRun(10, func() {
		mpdu, err := k.Protect(buffer[:0], buffer[:n], body, 1)
		if err != nil {
			t.Fatal(err)
		}
		envelope, _ := Inspect(mpdu)
		got, _, err := k.Open(mpdu[envelope.Body:envelope.Body], mpdu)
		if err != nil || !bytes.HasPrefix(got, []byte("payload")) {
			t.Fatal("the body changed:", err)
		}
	})
	if allocations != 0 {
		t.Errorf("%v allocations a frame", allocations)
	}
}

func TestSealRefuses(t *testing.T) {
	k := newKey(t, CCMP, annexTK)
	if _, err := k.Seal(nil, Nonce{}, make([]byte, 1<<16), nil); !errors.Is(err, ErrTooLong) {
		t.Errorf("64 KiB under CCMP: %v", err)
	}
	if _, err := k.Seal(nil, Nonce{PN: MaxPN + 1}, nil, nil); !errors.Is(err, ErrExhausted) {
		t.Errorf("a 49-bit PN: %v", err)
	}
	if _, err := newKey(t, GCMP, annexTK).SealPV1(nil, &PV1Header{}, 0, nil); !errors.Is(err, ErrSuite) {
		t.Errorf("PV1 under GCMP: %v", err)
	}
}

// The inputs are those of J.6.4's first PV1 vector. The output was computed
// by another implementation of the same rules.
func TestPV1(t *testing.T) {
	k := newKey(t, CCMP, annexTK)
	h := &PV1Header{
		FrameControl: 0x0061, SequenceControl: 0x3380, HasA3: true,
		A1: [6]byte(unhex("a2aea5b8fcba")), A2: [6]byte(unhex("5230f1844408")), A3: [6]byte(unhex("02d2e128a57c")),
	}
	body := unhex(annexVectors[0].body)
	want := unhex("4c5353ceeafa0d5a045249660486e1684159e942 f8cabca86dff2cf8")
	if got, err := k.SealPV1(nil, h, 123, body); err != nil || !bytes.Equal(got, want) {
		t.Fatalf("SealPV1 = %x, %v", got, err)
	}
	if got, err := k.UnsealPV1(nil, h, 123, want); err != nil || !bytes.Equal(got, body) {
		t.Fatalf("UnsealPV1 = %x, %v", got, err)
	}
	if _, err := k.UnsealPV1(nil, h, 124, want); !errors.Is(err, ErrIntegrity) {
		t.Errorf("under another base PN: %v", err)
	}
}

const annexBroadcastDeauth = "c000 0000 ffffffffffff 020000000000 020000000000 0900 0200"

func newIGTK(t testing.TB) *IntegrityKey {
	t.Helper()
	k, err := NewIntegrityKey(4, NewSecret(unhex("4ea9543e09cf2b1eca66ffc58bdecbcf")), 3)
	if err != nil {
		t.Fatal(err)
	}
	return k
}

// The vector of J.9.1.
func TestBIP(t *testing.T) {
	plain := unhex(annexBroadcastDeauth)
	want := unhex(annexBroadcastDeauth + "4c10 0400 040000000000 48dfbfa7b8278872")
	if got, err := newIGTK(t).Protect(bytes.Clone(plain)); err != nil || !bytes.Equal(got, want) {
		t.Fatalf("Protect = %x, %v", got, err)
	}
	receiver := newIGTK(t)
	forged := bytes.Clone(want)
	forged[len(plain)+mmeIPNOffset] = 200
	if _, err := receiver.Verify(forged); !errors.Is(err, ErrIntegrity) {
		t.Errorf("changed IPN: %v", err)
	}
	if got, err := receiver.Verify(want); err != nil || !bytes.Equal(got, plain) {
		t.Errorf("Verify = %x, %v", got, err)
	}
	if _, err := receiver.Verify(want); !errors.Is(err, ErrReplay) {
		t.Errorf("replay: %v", err)
	}
}

func TestCounterNeverWraps(t *testing.T) {
	c := Counter{last: MaxPN - 2}
	if _, err := c.Take(3); !errors.Is(err, ErrExhausted) {
		t.Errorf("Take(3) = %v", err)
	}
	if pn, err := c.Take(2); pn != MaxPN-1 || err != nil {
		t.Errorf("Take(2) = %d, %v", pn, err)
	}
	if _, err := c.Next(); !errors.Is(err, ErrExhausted) {
		t.Errorf("Next = %v", err)
	}
}

func TestReplay(t *testing.T) {
	r := NewReplay(5)
	for i, step := range []struct {
		priority Priority
		pn       PN
		want     bool
	}{{0, 5, false}, {0, 9, true}, {0, 9, false}, {0, 8, false}, {6, 7, true}, {Management, 6, true}, {99, 10, false}} {
		if got := r.Accept(step.priority, step.pn); got != step.want {
			t.Errorf("step %d: Accept = %v", i, got)
		}
	}
}

func TestSecretsNeverPrint(t *testing.T) {
	secret := NewSecret([]byte("AAAAAAAAAAAAAAAA"))
	key, _ := NewKey(GCMP, 0, secret)
	igtk, _ := NewIntegrityKey(4, secret, 0)
	holder := struct{ Shown, hidden Secret }{secret, secret}
	var out bytes.Buffer
	for _, value := range []any{secret, &secret, key, *key, igtk, holder, &holder} {
		for _, verb := range []string{"%v", "%+v", "%#v", "%s", "%x", "%d", "%q"} {
			fmt.Fprintf(&out, verb, value)
		}
		slog.New(slog.NewTextHandler(&out, nil)).Info("", "key", value)
		if err := json.NewEncoder(&out).Encode(value); err != nil {
			t.Fatal(err)
		}
	}
	for _, leak := range []string{"AAAA", "41414141", "65 65", "0x41, ", "QUFB", "1094795585"} {
		if strings.Contains(out.String(), leak) {
			t.Errorf("found %q in %s", leak, &out)
		}
	}
}

func FuzzOpen(f *testing.F) {
	for _, v := range annexVectors {
		f.Add(unhex(v.header + v.protectedBody))
	}
	const otherTK = "000102030405060708090a0b0c0d0e0f"
	keys := []*Key{newKey(f, CCMP, otherTK), newKey(f, GCMP, otherTK)}
	igtk := newIGTK(f)
	f.Fuzz(func(t *testing.T, mpdu []byte) {
		for _, k := range keys {
			if _, _, err := k.Open(nil, mpdu); err == nil {
				t.Errorf("%v opened a frame made without it", k)
			}
		}
		if _, err := igtk.Verify(mpdu); err == nil {
			t.Error("BIP accepted a frame made without the key")
		}
	})
}

func BenchmarkProtect(b *testing.B) {
	for _, suite := range []Suite{CCMP, GCMP} {
		b.Run(suite.String(), func(b *testing.B) {
			k := newKey(b, suite, annexTK)
			header, body, buffer := unhex(annexVectors[2].header), make([]byte, 1500), make([]byte, 2048)
			b.SetBytes(int64(len(body)))
			b.ReportAllocs()
			for b.Loop() {
				if _, err := k.Protect(buffer[:0], header, body, 1); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
