// Package datapath turns Ethernet frames into 802.11 frames and back.
package datapath

import (
	"encoding/binary"

	"wland/internal/frame"
	"wland/internal/rsn/cipher"
	"wland/internal/timer"
	"wland/phyif"
)

var le = binary.LittleEndian

// Host is the wired side of a station.
type Host interface {
	// Deliver hands over an Ethernet frame, which is valid only during the call.
	Deliver(frame []byte, o Offload)
	// Offloads reports whether Deliver takes anything but a zero Offload.
	Offloads() bool
}

// Config describes the station that a path serves.
type Config struct {
	Addr    phyif.Addr
	Band    *phyif.Band
	AP      bool
	MCS     *phyif.MCS // nil: adaptive
	Isolate bool
}

// Hooks are the path's indications. Any may be nil.
type Hooks struct {
	Management func(f []byte, rx phyif.RxVector, protected bool)
	Forged     func(peer phyif.Addr)
	EAPOL      func(peer phyif.Addr, payload []byte)
	Stranger   func(addr phyif.Addr)
	Traffic    func(peer phyif.Addr, tid phyif.TID)
	Orphan     func(peer phyif.Addr, tid phyif.TID)
	Failing    func(peer phyif.Addr)
}

// Peer describes an associated station, or a station's AP.
type Peer struct {
	Addr        phyif.Addr
	AID         phyif.AID
	QoS         bool
	Features    frame.Features
	Secure, MFP bool
	SNR         phyif.DB
}

// Agreement is the outcome of ADDVA for one peer and TID.
type Agreement struct {
	Send, Receive, Ack          bool
	SendBuffers, ReceiveBuffers uint16
}

// Path is a station's data path.
type Path struct{}

func New(cfg Config, radio phyif.Radio, host Host, clock *timer.Queue, hooks Hooks) *Path {
	return &Path{}
}
func (p *Path) Reset()                                                                {}
func (p *Path) Reconfigure(cfg Config)                                                {}
func (p *Path) SetBSS(bssid phyif.Addr, ch phyif.Channel)                             {}
func (p *Path) AddPeer(Peer)                                                          {}
func (p *Path) RemovePeer(phyif.Addr)                                                 {}
func (p *Path) SendManagement(h frame.Header, body []byte, done func(phyif.TxStatus)) {}
func (p *Path) SendEAPOL(addr phyif.Addr, payload []byte, done func(phyif.TxStatus))  {}
func (p *Path) SendNull(addr phyif.Addr, done func(phyif.TxStatus))                   {}
func (p *Path) SetAgreement(addr phyif.Addr, tid phyif.TID, a Agreement)              {}
func (p *Path) Send(*Packet)                                                          {}
func (p *Path) Receive(*phyif.Received)                                               {}
func (p *Path) TxDone(*phyif.TxStatus)                                                {}
func (p *Path) Flush()                                                                {}
func (p *Path) Stats() Stats                                                          { return Stats{} }
func (p *Path) PeerStats(phyif.Addr) (PeerStats, bool)                                { return PeerStats{}, false }

// SetPairwiseKey installs a TK. Frames already given to SendEAPOL keep the key they had. The same key again changes nothing.
func (p *Path) SetPairwiseKey(addr phyif.Addr, suite cipher.Suite, tk cipher.Secret) error {
	return nil
}

// OpenPort lets data pass to and from a secure peer.
func (p *Path) OpenPort(addr phyif.Addr) {}

// SetGroupKey installs a GTK. An AP sends with the first one, and later with the one that UseGroupKeys names.
func (p *Path) SetGroupKey(suite cipher.Suite, id cipher.KeyID, gtk cipher.Secret, rsc cipher.PN) error {
	return nil
}

// SetIntegrityKey installs an IGTK, likewise.
func (p *Path) SetIntegrityKey(id cipher.KeyID, igtk cipher.Secret, ipn cipher.PN) error { return nil }

// UseGroupKeys makes an AP send with these keys.
func (p *Path) UseGroupKeys(gtk, igtk cipher.KeyID) {}

// GroupPN returns the last packet number sent under a GTK (1-3) or an IGTK (4-5).
func (p *Path) GroupPN(id cipher.KeyID) cipher.PN { return 0 }

// TIM returns the body of the TIM element for the beacon at the given TBTT.
func (p *Path) TIM(tbtt phyif.TSF, interval phyif.TU) []byte { return nil }

// BeaconSent tells an AP's path that a TBTT has passed.
func (p *Path) BeaconSent(tbtt phyif.TSF, interval phyif.TU) {}
