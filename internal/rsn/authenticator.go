package rsn

import (
	"io"
	"slices"

	"wland/internal/rsn/cipher"
)

// Authenticator is an AP's side of the handshakes with one station (12.7.6,
// 12.7.7). While it is Waiting, its owner sends Next at once, after each
// accepted frame, and after each timeout, and decides when to give up.
type Authenticator struct {
	link   Link
	aNonce nonce
	keys   *ptk // known from message 2 on

	sending keyInfo // the message to be answered, or 0
	// Each copy of a message has its own replay counter, and an answer to any
	// will do: those from first to last.
	first, last uint64
	// stale is set if the group keys changed after the first copy of message 3.
	stale bool
}

// NewAuthenticator begins a 4-way handshake.
func NewAuthenticator(link Link, random io.Reader) (*Authenticator, error) {
	aNonce, err := newNonce(random)
	if err != nil {
		return nil, err
	}
	a := &Authenticator{link: link, aNonce: aNonce}
	a.begin(message1)
	return a, nil
}

func (a *Authenticator) begin(message keyInfo) { a.sending, a.first = message, a.last+1 }

// Waiting reports whether a handshake is under way.
func (a *Authenticator) Waiting() bool { return a.sending != 0 }

// Established reports whether the 4-way handshake is over.
func (a *Authenticator) Established() bool { return a.sending&infoPairwise == 0 }

// Rekey notes that the AP has new group keys. A group key handshake begins,
// now or after the 4-way handshake.
func (a *Authenticator) Rekey() {
	if a.Established() {
		a.begin(groupMessage1)
	} else {
		a.stale = a.sending == message3
	}
}

// Next returns a new copy of the message that the station has yet to answer.
// It is given the AP's newest group keys.
func (a *Authenticator) Next(group GroupKeys) ([]byte, error) {
	a.last++
	f := keyFrame{info: a.sending, replay: a.last}
	switch a.sending {
	case message1:
		f.nonce = a.aNonce
		if a.link.AKM == SAE { // a PSK's PMKID would invite an offline search
			f.data = keyData(nil).add(kdePMKID, nil, a.link.PMKID[:])
		}
	case message3:
		f.nonce, f.rsc = a.aNonce, group.GTK.Spent
		f.data = keyData(slices.Clone(a.link.APElements)).addGroupKeys(group, a.link.MFP)
	case groupMessage1:
		f.rsc, f.data = group.GTK.Spent, keyData(nil).addGroupKeys(group, a.link.MFP)
	default:
		return nil, errUnexpected
	}
	return f.encode(a.link.AKM, a.keys)
}

// Receive handles an EAPOL frame from the station. On message 4, and only once,
// it returns the temporal key to install. ErrDowngrade ends the link; any other
// error only says why the frame was dropped.
func (a *Authenticator) Receive(eapol []byte) (tk *cipher.Secret, err error) {
	f, err := parseKeyFrame(a.link.AKM, eapol)
	if err != nil {
		return nil, err
	}
	if f.replay < a.first || f.replay > a.last {
		return nil, errReplayed
	}
	// Stations differ in when they set Secure; the replay counter tells
	// messages 2 and 4 apart.
	switch info := f.info | infoSecure; {
	case a.sending == message1 && info == message2|infoSecure:
		return nil, a.receiveMessage2(&f)
	case a.sending == message3 && info == message4:
		if err := a.finish(&f); err != nil {
			return nil, err
		}
		return &a.keys.tk, nil
	case a.sending == groupMessage1 && info == groupMessage2:
		return nil, a.finish(&f)
	}
	return nil, errUnexpected
}

// receiveMessage2 follows 12.7.6.3.
func (a *Authenticator) receiveMessage2(f *keyFrame) error {
	keys := a.link.derivePTK(a.aNonce, f.nonce)
	data, err := f.open(a.link.AKM, keys)
	if err != nil {
		return err
	}
	if !data.repeats(a.link.StationElements) {
		return ErrDowngrade
	}
	a.keys = keys
	a.begin(message3)
	return nil
}

// finish takes the last message of either handshake (12.7.6.5, 12.7.7.3).
func (a *Authenticator) finish(f *keyFrame) error {
	if _, err := f.open(a.link.AKM, a.keys); err != nil {
		return err
	}
	a.sending = 0
	if a.stale {
		a.stale = false
		a.begin(groupMessage1)
	}
	return nil
}
