package rsn

import (
	"io"
	"slices"

	"wland/internal/rsn/cipher"
)

// rememberedGroupKeys bounds the group keys that a station will not take again.
const rememberedGroupKeys = 8

// Supplicant is a station's side of the handshakes with its AP (12.7.6,
// 12.7.7). It only ever answers. It yields each key once, however often the AP
// sends it, since installing a key again would reset its packet numbers.
type Supplicant struct {
	link   Link
	random io.Reader

	// sNonce is kept from the first message 1 to a valid message 3, so that a
	// forged message 1 cannot spoil the handshake.
	sNonce *nonce
	keys   *ptk   // the keys in use
	replay uint64 // of the last frame with a valid MIC, once there are keys
	seen   []cipher.Secret
}

// Answer is what one frame from the AP calls for: send Reply, protected as
// that frame was, and then install the keys that are not nil.
type Answer struct {
	Reply     []byte
	TK        *cipher.Secret
	GTK, IGTK *GroupKey
}

// NewSupplicant awaits a 4-way handshake.
func NewSupplicant(link Link, random io.Reader) *Supplicant {
	return &Supplicant{link: link, random: random}
}

// Receive handles an EAPOL frame from the AP, which came encrypted or not.
// ErrDowngrade ends the link; any other error only says why it was dropped.
func (s *Supplicant) Receive(eapol []byte, protected bool) (Answer, error) {
	f, err := parseKeyFrame(s.link.AKM, eapol)
	if err != nil {
		return Answer{}, err
	}
	established := s.keys != nil
	if established && f.replay <= s.replay {
		return Answer{}, errReplayed
	}
	switch {
	case f.info&^infoSecure == message1 && (protected || !established):
		return s.receiveMessage1(&f)
	case f.info == message3:
		// A copy may come in the clear: the AP has no key until message 4.
		return s.receiveMessage3(&f)
	case f.info == groupMessage1 && established:
		return s.receiveGroupMessage1(&f)
	}
	return Answer{}, errUnexpected
}

// receiveMessage1 follows 12.7.6.2. It leaves the keys in use alone.
func (s *Supplicant) receiveMessage1(f *keyFrame) (a Answer, err error) {
	if s.sNonce == nil {
		n, err := newNonce(s.random)
		if err != nil {
			return a, err
		}
		s.sNonce = &n
	}
	reply := keyFrame{info: message2, replay: f.replay, nonce: *s.sNonce, data: s.link.StationElements}
	if s.keys != nil {
		reply.info |= infoSecure
	}
	a.Reply, err = reply.encode(s.link.AKM, s.link.derivePTK(f.nonce, *s.sNonce))
	return a, err
}

// receiveMessage3 follows 12.7.6.4. The ANonce is taken from this message,
// which has a MIC, and not from message 1, which has none.
func (s *Supplicant) receiveMessage3(f *keyFrame) (Answer, error) {
	keys := s.keys
	if s.sNonce != nil {
		keys = s.link.derivePTK(f.nonce, *s.sNonce)
	}
	if keys == nil {
		return Answer{}, errUnexpected
	}
	data, err := f.open(s.link.AKM, keys)
	if err != nil {
		return Answer{}, err
	}
	if !data.repeats(s.link.APElements) {
		return Answer{}, ErrDowngrade
	}
	a, err := s.acknowledge(f, data, message4, keys)
	if err == nil && keys != s.keys {
		s.keys, s.sNonce, a.TK = keys, nil, &keys.tk
	}
	return a, err
}

// receiveGroupMessage1 follows 12.7.7.2.
func (s *Supplicant) receiveGroupMessage1(f *keyFrame) (Answer, error) {
	data, err := f.open(s.link.AKM, s.keys)
	if err != nil {
		return Answer{}, err
	}
	return s.acknowledge(f, data, groupMessage2, s.keys)
}

// acknowledge takes the group keys of an authentic message, and answers it.
func (s *Supplicant) acknowledge(f *keyFrame, data keyData, reply keyInfo, keys *ptk) (a Answer, err error) {
	gtk, err := data.gtk(f.rsc)
	if err != nil {
		return a, err
	}
	if a.Reply, err = (keyFrame{info: reply, replay: f.replay}).encode(s.link.AKM, keys); err != nil {
		return a, err
	}
	if s.link.MFP {
		igtk, err := data.igtk()
		if err != nil {
			return Answer{}, err
		}
		a.IGTK = s.ifNew(igtk)
	}
	a.GTK, s.replay = s.ifNew(gtk), f.replay
	return a, nil
}

func (s *Supplicant) ifNew(k GroupKey) *GroupKey {
	if slices.ContainsFunc(s.seen, k.Key.Equal) {
		return nil
	}
	s.seen = append(s.seen[max(0, len(s.seen)+1-rememberedGroupKeys):], k.Key)
	return &k
}
