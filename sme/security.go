package sme

import (
	"wland/internal/conf"
	"wland/internal/frame"
	"wland/internal/rsn"
	"wland/internal/rsn/cipher"
	"wland/mlme"
	"wland/phyif"
)

// SAEMethod restricts how a station turns its passphrase into a curve point.
type SAEMethod uint8

// The choices. The first takes hash-to-element wherever the AP offers it.
const (
	SAEBest SAEMethod = iota
	SAEHashToElement
	SAEHuntingAndPecking
)

var saeMethodNames = []string{SAEBest: "best", SAEHashToElement: "hash-to-element", SAEHuntingAndPecking: "hunting-and-pecking"}

func (m SAEMethod) String() string { return enumName(m, saeMethodNames) }

// MarshalText writes the name that a file uses.
func (m SAEMethod) MarshalText() ([]byte, error) { return []byte(m.String()), nil }

// UnmarshalText reads a name in any letter case.
func (m *SAEMethod) UnmarshalText(text []byte) error { return conf.Enum(m, text, saeMethodNames) }

// SecurityInfo describes the protection of a link.
type SecurityInfo struct {
	KeyManagement string `json:"key_management"`
	// Method is how SAE derived the password element.
	Method string `json:"sae_method,omitempty"`
	// Cached is whether the PMK is from an earlier association.
	Cached bool   `json:"pmk_cached"`
	Cipher string `json:"cipher"`
	// MFP is whether management frames are protected.
	MFP bool `json:"mfp"`
}

// SecurityStats counts the work of key management.
type SecurityStats struct {
	WrongPassphrase uint64 `json:"wrong_passphrase"`
	// SAEDropped counts the SAE messages that an AP found invalid, or too many.
	SAEDropped uint64 `json:"sae_dropped"`
	// SAEExchanges is how many an AP remembers now.
	SAEExchanges uint64 `json:"sae_exchanges" metric:"gauge"`
	SAQueries    uint64 `json:"sa_queries"`
	GroupRekeys  uint64 `json:"group_rekeys"`
}

const wrongPassphrase = "wrong passphrase"

// protection is the security of one association. That of an open one is nil.
type protection struct {
	rsn.Link
	cached bool
}

func (p *protection) hasMFP() bool { return p != nil && p.MFP }

func (p *protection) info() *SecurityInfo {
	if p == nil {
		return nil
	}
	info := &SecurityInfo{KeyManagement: p.AKM.String(), Cached: p.cached, Cipher: p.Cipher.String(), MFP: p.MFP}
	if p.AKM == rsn.SAE {
		info.Method = p.Method.String()
	}
	return info
}

// guard is what the security of an AP and of a client have in common.
type guard interface {
	// receiveEAPOL takes an EAPOL frame from a peer.
	receiveEAPOL(from phyif.Addr, eapol []byte, protected bool)
	// suspect hears of an unprotected goodbye on a link with protected
	// management frames.
	suspect(addr phyif.Addr)
}

// policy returns what a kind of security allows on this band.
func (s *Station) policy(security Security) rsn.Policy {
	p := rsn.Policy{
		WPA2:            security == SecurityWPA2 || security == SecurityWPA2WPA3,
		WPA3:            security == SecurityWPA3 || security == SecurityWPA2WPA3,
		Cipher:          cipher.GCMP,
		NoHashToElement: s.cfg.SAEMethod == SAEHuntingAndPecking,
		NoHunting:       s.cfg.SAEMethod == SAEHashToElement,
	}
	if s.band.ID == phyif.S1G || s.band.ID == phyif.Legacy {
		p.Cipher = cipher.CCMP
	}
	return p
}

// offeredSecurity names the security of a BSS, as a configuration would.
func (s *Station) offeredSecurity(b *mlme.BSS) string {
	offers := func(security Security) bool {
		policy := s.policy(security)
		policy.NoHunting = false
		_, err := policy.Choose(b.Elements)
		return err == nil
	}
	switch wpa2, wpa3 := offers(SecurityWPA2), offers(SecurityWPA3); {
	case !b.Privacy:
		return SecurityOpen.String()
	case wpa2 && wpa3:
		return SecurityWPA2WPA3.String()
	case wpa2:
		return SecurityWPA2.String()
	case wpa3:
		return SecurityWPA3.String()
	}
	return "unsupported"
}

// protect marks a frame as that of a protected BSS, and adds its RSN elements.
// An association response repeats only the RSN Extension element.
func (a *advert) protect(elements frame.Elements) {
	a.Privacy = true
	for id, body := range elements.All() {
		if a.kind != frame.KindAssocResponse || id == frame.ElementRSNX {
			a.Elements = a.Elements.Add(id, body)
		}
	}
}
