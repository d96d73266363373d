package mlme

import (
	"errors"

	"wland/internal/rsn"
	"wland/internal/rsn/cipher"
)

// Start gives a new BSS its first group keys.
func (a *Authenticator) Start(suite cipher.Suite) error {
	a.suite, a.inUse = suite, rsn.GroupKeys{}
	if err := a.drawGroupKeys(); err != nil {
		return err
	}
	a.useNewest()
	return nil
}

// Rekey replaces the group keys (802.11-2020, 12.7.7 and 12.7.10). The AP sends
// under the old ones until each station has taken the new ones or has failed to,
// so none misses a frame. Unless there is an error, confirm is called then, or
// on a reset.
func (a *Authenticator) Rekey(confirm func()) error {
	if a.rekeyed != nil {
		return errors.New("the group keys are already being replaced")
	}
	if err := a.drawGroupKeys(); err != nil {
		return err
	}
	a.rekeyed = confirm
	for _, addr := range sortedAddrs(a.peers) {
		if peer := a.peers[addr]; peer.machine.Established() {
			peer.awaited = true
			a.awaited++
			peer.machine.Rekey()
			a.begin(peer)
		}
	}
	a.switchIfReady()
	return nil
}

func (a *Authenticator) drawGroupKeys() error {
	next, err := a.inUse.Next(a.random)
	if err != nil {
		return err
	}
	a.newest = next
	return setGroupKeys(a.keys, a.suite, &next.GTK, &next.IGTK)
}

// groupKeys returns the keys for a group key handshake, or else for message 3,
// with their packet numbers as they stand.
func (a *Authenticator) groupKeys(established bool) rsn.GroupKeys {
	keys := a.inUse
	if established {
		keys = a.newest
	}
	keys.GTK.Spent, keys.IGTK.Spent = a.keys.GroupPN(keys.GTK.ID), a.keys.GroupPN(keys.IGTK.ID)
	return keys
}

// release stops a rekeying from waiting for a peer.
func (a *Authenticator) release(peer *keyPeer) {
	if peer.awaited {
		peer.awaited = false
		a.awaited--
		a.switchIfReady()
	}
}

func (a *Authenticator) switchIfReady() {
	if a.rekeyed == nil || a.awaited > 0 {
		return
	}
	a.useNewest()
	for _, peer := range a.peers { // sends nothing, so the order is of no account
		if !peer.machine.Established() {
			peer.machine.Rekey()
		}
	}
	a.endRekey()
}

func (a *Authenticator) useNewest() {
	a.inUse = a.newest
	a.keys.UseGroupKeys(a.inUse.GTK.ID, a.inUse.IGTK.ID)
}

func (a *Authenticator) endRekey() {
	if a.rekeyed != nil {
		a.port.soon(a.rekeyed)
		a.rekeyed = nil
	}
}
