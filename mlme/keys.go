package mlme

import (
	"wland/internal/frame"
	"wland/internal/rsn"
	"wland/internal/rsn/cipher"
	"wland/phyif"
)

// KeyLink carries EAPOL frames, and takes MLME-SETKEYS.request and
// MLME-SETPROTECTION.request. The data path provides it.
type KeyLink interface {
	SendEAPOL(peer phyif.Addr, payload []byte, done func(phyif.TxStatus))
	SetPairwiseKey(peer phyif.Addr, suite cipher.Suite, tk cipher.Secret) error
	OpenPort(peer phyif.Addr)
	SetGroupKey(suite cipher.Suite, id cipher.KeyID, gtk cipher.Secret, rsc cipher.PN) error
	SetIntegrityKey(id cipher.KeyID, igtk cipher.Secret, ipn cipher.PN) error
	UseGroupKeys(gtk, igtk cipher.KeyID)
	GroupPN(id cipher.KeyID) cipher.PN
}

// HandshakeConfirm ends a 4-way handshake.
type HandshakeConfirm struct {
	Outcome
	// Reason is what to tell the peer, unless the handshake succeeded.
	Reason frame.Reason
	// WrongKey is set if the two ends seem to have different PMKs.
	WrongKey bool
}

// setGroupKeys installs those of the two keys that are not nil.
func setGroupKeys(link KeyLink, suite cipher.Suite, gtk, igtk *rsn.GroupKey) error {
	if gtk != nil {
		if err := link.SetGroupKey(suite, gtk.ID, gtk.Key, gtk.Spent); err != nil {
			return err
		}
	}
	if igtk == nil {
		return nil
	}
	return link.SetIntegrityKey(igtk.ID, igtk.Key, igtk.Spent)
}
