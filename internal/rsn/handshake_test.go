package rsn

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"testing"

	"wland/internal/frame"
	"wland/internal/rsn/cipher"
)

func firstGroupKeys() GroupKeys { return must(GroupKeys{}.Next(rand.NewChaCha8([32]byte{9}))) }

// pair is an AP and a station that have just associated.
type pair struct {
	*testing.T
	ap      *Authenticator
	station *Supplicant
	group   GroupKeys
	random  *rand.ChaCha8
}

func testLink(policy Policy) Link {
	link := must(policy.Choose(policy.Advertise()))
	link.AP, link.Station, link.PMK = frame.Addr{2, 1}, frame.Addr{2, 2}, secret("0123456789abcdef0123456789abcdef")
	return link
}

func newPair(t *testing.T, atAP, atStation Link) *pair {
	random := rand.NewChaCha8([32]byte{})
	return &pair{t, must(NewAuthenticator(atAP, random)), NewSupplicant(atStation, random), firstGroupKeys(), random}
}

func (p *pair) next() []byte { return must(p.ap.Next(p.group)) }

// offer hands the AP's next message to the station.
func (p *pair) offer() Answer { return must(p.station.Receive(p.next(), p.ap.Established())) }

// round also hands the answer back.
func (p *pair) round() (Answer, *cipher.Secret) {
	answer := p.offer()
	return answer, must(p.ap.Receive(answer.Reply))
}

func (p *pair) rekey() {
	p.group = must(p.group.Next(p.random))
	p.ap.Rekey()
}

func (p *pair) wantGroupKeys(a Answer) {
	p.Helper()
	same := func(got *GroupKey, want GroupKey) bool {
		return got != nil && got.ID == want.ID && got.Spent == want.Spent && got.Key.Equal(want.Key)
	}
	if !same(a.GTK, p.group.GTK) || !same(a.IGTK, p.group.IGTK) {
		p.Errorf("the station got %+v and %+v, not %+v", a.GTK, a.IGTK, p.group)
	}
}

func (p *pair) wantNoKeys(a Answer) {
	p.Helper()
	if a.Reply == nil || a.TK != nil || a.GTK != nil || a.IGTK != nil {
		p.Errorf("want a reply and no keys, got %+v", a)
	}
}

func TestHandshakes(t *testing.T) {
	for _, akm := range []AKM{PSK, PSKSHA256, SAE} {
		link := testLink(transition)
		link.AKM = akm
		p := newPair(t, link, link)
		p.group.GTK.Spent, p.group.IGTK.Spent = 0x010203040506, 77
		first, tk := p.round()
		if p.wantNoKeys(first); tk != nil {
			t.Errorf("%v: the AP has a key after message 2", akm)
		}
		second, tk := p.round()
		if p.wantGroupKeys(second); !tk.Equal(*second.TK) || p.ap.Waiting() {
			t.Errorf("%v: the 4-way handshake did not end in one key", akm)
		}
		p.rekey()
		third, tk := p.round()
		if p.wantGroupKeys(third); tk != nil || third.TK != nil || p.ap.Waiting() || third.GTK.ID != 2 || third.IGTK.ID != 5 {
			t.Errorf("%v: group key handshake: %+v", akm, third)
		}
	}
}

func TestNoKeyIsInstalledTwice(t *testing.T) {
	p := newPair(t, testLink(wpa3), testLink(wpa3))
	p.round()
	original := p.next()
	first := must(p.station.Receive(original, false))
	second := p.offer() // message 4 was lost
	p.wantNoKeys(second)
	if _, err := p.station.Receive(original, false); !errors.Is(err, errReplayed) {
		t.Errorf("message 3 replayed: %v", err)
	}
	if tk := must(p.ap.Receive(first.Reply)); tk == nil {
		t.Error("a late message 4 was not taken")
	}
	if tk, _ := p.ap.Receive(second.Reply); tk != nil {
		t.Error("a second message 4 gave the key again")
	}
	old := p.group
	p.rekey()
	p.wantGroupKeys(p.offer())
	p.wantNoKeys(p.offer()) // group message 2 was lost
	p.group = old
	p.wantNoKeys(p.offer())
}

func TestForgedMessage1DoesNoHarm(t *testing.T) {
	p := newPair(t, testLink(wpa3), testLink(wpa3))
	forged := must(keyFrame{info: message1, replay: 1 << 60, nonce: nonce{1}}.encode(SAE, nil))
	p.round()
	must(p.station.Receive(forged, false))
	if answer, tk := p.round(); !tk.Equal(*answer.TK) {
		t.Error("the keys differ")
	}
	if _, err := p.station.Receive(forged, false); err == nil {
		t.Error("answered a message 1 in the clear on a protected link")
	}
}

func TestPairwiseRekeyByTheAP(t *testing.T) {
	p := newPair(t, testLink(wpa2), testLink(wpa2))
	p.round()
	_, old := p.round()
	p.ap.begin(message1) // with the same ANonce, as a faulty AP might
	must(p.ap.Receive(must(p.station.Receive(p.next(), true)).Reply))
	if answer, tk := p.round(); !tk.Equal(*answer.TK) || tk.Equal(*old) || answer.GTK != nil {
		t.Errorf("want a new pairwise key and nothing else, got %+v", answer)
	}
}

func TestRekeyDuringThe4WayHandshake(t *testing.T) {
	p := newPair(t, testLink(wpa3), testLink(wpa3))
	p.round()
	answer := p.offer()
	p.rekey()
	must(p.ap.Receive(answer.Reply))
	answer, _ = p.round()
	p.wantGroupKeys(answer)
}

func TestAnswerToAnOldGroupKeyDoesNotCount(t *testing.T) {
	p := newPair(t, testLink(wpa3), testLink(wpa3))
	p.round()
	p.round()
	p.rekey()
	late := p.offer()
	p.rekey()
	p.next()
	if _, err := p.ap.Receive(late.Reply); err == nil || !p.ap.Waiting() {
		t.Error("the AP believes that the station has the newest key")
	}
}

func TestWrongPMK(t *testing.T) {
	wrong := testLink(wpa2)
	wrong.PMK = secret("another")
	p := newPair(t, testLink(wpa2), wrong)
	if _, err := p.ap.Receive(p.offer().Reply); !errors.Is(err, ErrMIC) {
		t.Errorf("got %v", err)
	}
}

func TestChangedElementsAreDetected(t *testing.T) {
	honest := testLink(transition)
	withoutRSNX := func(e frame.Elements) frame.Elements { return e[:len(e)-3] }
	for _, seen := range []frame.Elements{wpa2.Advertise(), withoutRSNX(honest.APElements)} {
		deceived := honest
		deceived.APElements = seen
		p := newPair(t, honest, deceived)
		p.round()
		if answer, err := p.station.Receive(p.next(), false); !errors.Is(err, ErrDowngrade) || answer.TK != nil {
			t.Errorf("beacon changed to %x: %v", seen, err)
		}
	}
	for _, seen := range []frame.Elements{testLink(wpa2).StationElements, withoutRSNX(honest.StationElements)} {
		deceived := honest
		deceived.StationElements = seen
		p := newPair(t, deceived, honest)
		if _, err := p.ap.Receive(p.offer().Reply); !errors.Is(err, ErrDowngrade) {
			t.Errorf("request changed to %x: %v", seen, err)
		}
	}
}

func TestEveryBitOfMessages2To4IsChecked(t *testing.T) {
	p := newPair(t, testLink(wpa2), testLink(wpa2))
	toAP := func(b []byte) error { _, err := p.ap.Receive(b); return err }
	var reply []byte
	toStation := func(b []byte) error { a, err := p.station.Receive(b, false); reply = a.Reply; return err }
	check := func(number int, message []byte, receive func([]byte) error) {
		for bit := range 8 * len(message) {
			changed := bytes.Clone(message)
			changed[bit/8] ^= 1 << (bit % 8)
			if receive(changed) == nil {
				t.Fatalf("message %d passed with bit %d changed", number, bit)
			}
		}
		if err := receive(message); err != nil {
			t.Fatalf("message %d, unchanged: %v", number, err)
		}
	}
	check(2, p.offer().Reply, toAP)
	check(3, p.next(), toStation)
	check(4, reply, toAP)
}

func FuzzHandshake(f *testing.F) {
	other := testLink(wpa3)
	other.PMK = secret("another")
	seed := newPair(nil, other, other)
	for range 2 {
		message := seed.next()
		answer := must(seed.station.Receive(message, false))
		must(seed.ap.Receive(answer.Reply))
		f.Add(message)
		f.Add(answer.Reply)
	}
	f.Fuzz(func(t *testing.T, eapol []byte) {
		p := newPair(t, testLink(wpa3), testLink(wpa3))
		reply := p.offer().Reply
		if answer, _ := p.station.Receive(eapol, false); answer.TK != nil || answer.GTK != nil {
			t.Error("the station took keys from a stranger")
		}
		if _, err := p.ap.Receive(eapol); err == nil {
			t.Error("the AP took a stranger's message")
		}
		must(p.ap.Receive(reply))
		if answer, tk := p.round(); !tk.Equal(*answer.TK) {
			t.Error("the handshake was spoilt")
		}
	})
}
