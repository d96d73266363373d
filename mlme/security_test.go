package mlme

import (
	"math/rand/v2"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/rsn"
	"wland/internal/rsn/cipher"
	"wland/internal/rsn/sae"
	"wland/phyif"
)

func TestSAEIsSentFiveTimes(t *testing.T) {
	b := newBench(t, phyif.DMG)
	password, err := sae.NewPassword("lab", cipher.NewSecret([]byte("password")))
	if err != nil {
		t.Fatal(err)
	}
	client, err := sae.NewClient(password, sae.HashToElement, staAddr, apAddr, rand.NewChaCha8([32]byte{}))
	if err != nil {
		t.Fatal(err)
	}
	var got confirms[SAEConfirm]
	NewSAE(NewAuthenticate(b.sta.Port, nil)).Request(client, time.Second, got.add)
	if c := expires(b, &got, saeAttempts*time.Second); c.Result != Timeout {
		t.Errorf("got %v", c.Outcome)
	}
	for range saeAttempts {
		b.carry(b.sta, isLost)
	}
	b.idle()
}

func TestSAQueryBelievesOnlyItsOwnProtectedAnswer(t *testing.T) {
	b := newBench(t, phyif.DMG)
	q := NewSAQuery(b.sta.Port)
	answer := func(id frame.SAQueryID, protected bool) {
		h := frame.Header{Kind: frame.KindAction, RA: staAddr, TA: apAddr, A3: apAddr}
		b.sta.Receive(id.Append(frame.ActionSAQueryResponse.Append(h.Append(nil))), phyif.RxVector{}, protected)
	}
	var first, second confirms[Outcome]
	q.Request(apAddr, time.Second, first.add)
	answer(1, false)
	answer(2, true)
	if o := expires(b, &first, time.Second); o.Result != Timeout {
		t.Errorf("got %v", o)
	}
	for range saQueryAttempts {
		b.carry(b.sta, isLost)
	}
	q.Request(apAddr, time.Second, second.add)
	b.carry(b.sta, isLost)
	if answer(2, true); !second.only(t).OK() {
		t.Errorf("got %v", second)
	}
	b.idle()
}

// keyring is a KeyLink that holds EAPOL frames until the test carries them.
type keyring struct {
	outbox  []sentFrame
	group   map[cipher.KeyID]cipher.Secret
	sending cipher.KeyID
}

func (k *keyring) SendEAPOL(_ phyif.Addr, payload []byte, done func(phyif.TxStatus)) {
	k.outbox = append(k.outbox, sentFrame{body: payload, done: done})
}

func (k *keyring) SetGroupKey(_ cipher.Suite, id cipher.KeyID, gtk cipher.Secret, _ cipher.PN) error {
	k.group[id] = gtk
	return nil
}

func (k *keyring) UseGroupKeys(gtk, _ cipher.KeyID)                           { k.sending = gtk }
func (*keyring) SetPairwiseKey(phyif.Addr, cipher.Suite, cipher.Secret) error { return nil }
func (*keyring) SetIntegrityKey(cipher.KeyID, cipher.Secret, cipher.PN) error { return nil }
func (*keyring) OpenPort(phyif.Addr)                                          {}
func (*keyring) GroupPN(cipher.KeyID) cipher.PN                               { return 0 }

// take removes the oldest frame, and reports it as sent.
func (k *keyring) take() []byte {
	sent := k.outbox[0]
	k.outbox = k.outbox[1:]
	sent.done(phyif.TxStatus{})
	return sent.body
}

// keyBench runs the key handshakes over a bench.
type keyBench struct {
	*bench
	apKeys, staKeys keyring
	authenticator   *Authenticator
	supplicant      *Supplicant
	atAP, atStation confirms[HandshakeConfirm]
	broken          confirms[frame.Reason]
}

func newKeyBench(t *testing.T) *keyBench {
	b := &keyBench{bench: newBench(t, phyif.DMG)}
	b.apKeys.group, b.staKeys.group = map[cipher.KeyID]cipher.Secret{}, map[cipher.KeyID]cipher.Secret{}
	random := rand.NewChaCha8([32]byte{})
	b.authenticator = NewAuthenticator(b.ap.Port, &b.apKeys, random, func(_ phyif.Addr, r frame.Reason) { b.broken.add(r) })
	b.supplicant = NewSupplicant(b.sta.Port, &b.staKeys, random, b.broken.add)
	if err := b.authenticator.Start(cipher.GCMP); err != nil {
		t.Fatal(err)
	}
	link := rsn.Link{AP: apAddr, Station: staAddr, AKM: rsn.SAE, Cipher: cipher.GCMP, MFP: true}
	b.supplicant.Request(link, time.Minute, b.atStation.add)
	b.authenticator.Request(link, b.atAP.add)
	return b
}

// exchange carries up to n frames.
func (b *keyBench) exchange(n int) {
	for range n {
		switch {
		case len(b.staKeys.outbox) > 0:
			b.authenticator.Receive(staAddr, b.staKeys.take())
		case len(b.apKeys.outbox) > 0:
			b.supplicant.Receive(apAddr, b.apKeys.take(), false)
		}
		b.wait(0)
	}
}

func (b *keyBench) rekey(confirm func()) {
	if err := b.authenticator.Rekey(confirm); err != nil {
		b.Fatal(err)
	}
}

func TestRekeyingAtEveryPointOfJoining(t *testing.T) {
	for before := range 5 {
		b := newKeyBench(t)
		b.exchange(before)
		rekeyed := false
		b.rekey(func() { rekeyed = true })
		if waits := b.apKeys.sending == 1; waits != (before == 4) {
			t.Errorf("after %d messages: the AP waits for the station: %v", before, waits)
		}
		b.exchange(10)
		if !rekeyed || !b.atAP.only(t).OK() || !b.atStation.only(t).OK() || b.apKeys.sending != 2 || !b.staKeys.group[2].Equal(b.apKeys.group[2]) {
			t.Errorf("after %d messages: the station lacks the key that the AP sends under", before)
		}
		b.idle()
	}
}

func TestSilentStationDoesNotHoldRekeyingUp(t *testing.T) {
	b := newKeyBench(t)
	b.exchange(4)
	b.rekey(func() {})
	if b.authenticator.Rekey(func() {}) == nil {
		t.Error("a second rekeying replaced the key in use")
	}
	for range keyAttempts - 1 {
		b.apKeys.take()
		b.wait(keyRetransmit)
	}
	b.wait(time.Hour) // for a dozing station the frame waits, and so does the timer
	b.apKeys.take()
	if reason := expires(b.bench, &b.broken, keyRetransmit); reason != frame.ReasonGroupKeyTimeout || b.apKeys.sending != 2 {
		t.Errorf("%v; sending under key %d", reason, b.apKeys.sending)
	}
	b.idle()
}

func TestResetAbortsHandshakes(t *testing.T) {
	b := newKeyBench(t)
	b.exchange(2)
	b.ap.Reset()
	b.sta.Reset()
	b.exchange(2)
	if b.atAP.only(t).Result != Aborted || b.atStation.only(t).Result != Aborted {
		t.Errorf("got %v and %v", b.atAP, b.atStation)
	}
	b.idle()
}
