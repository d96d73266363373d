package datapath

import (
	"errors"
	"fmt"

	"wland/internal/rsn/cipher"
)

type integrityKey struct {
	*cipher.IntegrityKey
	secret cipher.Secret
}

// groupKeys are the keys of a BSS, by key ID.
type groupKeys struct {
	data      [cipher.FirstIntegrityKeyID]*key
	integrity [cipher.LastIntegrityKeyID + 1]*integrityKey
	// An AP sends with these. 0 is none.
	dataID, integrityID cipher.KeyID
}

// SetGroupKey installs a GTK whose packet numbers up to rsc are spent. An AP
// sends with its first, until UseGroupKeys names another. A key that is
// installed already keeps its counters, even under a new ID.
func (p *Path) SetGroupKey(suite cipher.Suite, id cipher.KeyID, gtk cipher.Secret, rsc cipher.PN) error {
	if id == 0 {
		return errors.New("install a group key: key ID 0 is the pairwise key's")
	}
	k, err := p.newKey(suite, id, gtk)
	if err != nil {
		return fmt.Errorf("install a group key: %w", err)
	}
	keys := &p.groupKeys
	k.replay = cipher.NewReplay(rsc)
	for other, old := range keys.data {
		if old.is(gtk) {
			k.sent, k.replay, keys.data[other] = old.sent, old.replay, nil
			if keys.dataID == cipher.KeyID(other) {
				keys.dataID = id
			}
		}
	}
	if keys.data[id] = k; keys.dataID == 0 {
		keys.dataID = id
	}
	return nil
}

// SetIntegrityKey is SetGroupKey for an IGTK.
func (p *Path) SetIntegrityKey(id cipher.KeyID, igtk cipher.Secret, ipn cipher.PN) error {
	keys := &p.groupKeys
	for _, old := range keys.integrity {
		if old != nil && old.secret.Equal(igtk) {
			ipn = max(ipn, old.IPN())
		}
	}
	k, err := cipher.NewIntegrityKey(id, igtk, ipn)
	if err != nil {
		return fmt.Errorf("install an integrity key: %w", err)
	}
	if keys.integrity[id] = (&integrityKey{k, igtk}); keys.integrityID == 0 {
		keys.integrityID = id
	}
	return nil
}

// UseGroupKeys makes an AP send with the given keys. An ID that has no key
// changes nothing.
func (p *Path) UseGroupKeys(gtk, igtk cipher.KeyID) {
	keys := &p.groupKeys
	if int(gtk) < len(keys.data) && keys.data[gtk] != nil {
		keys.dataID = gtk
	}
	if int(igtk) < len(keys.integrity) && keys.integrity[igtk] != nil {
		keys.integrityID = igtk
	}
}

// GroupPN returns the last packet number that an AP sent under a GTK or an IGTK.
func (p *Path) GroupPN(id cipher.KeyID) cipher.PN {
	switch keys := &p.groupKeys; {
	case int(id) < len(keys.data) && keys.data[id] != nil:
		return keys.data[id].sent.Last()
	case int(id) < len(keys.integrity) && keys.integrity[id] != nil:
		return keys.integrity[id].IPN()
	}
	return 0
}
