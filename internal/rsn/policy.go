package rsn

import (
	"errors"
	"fmt"
	"slices"

	"wland/internal/frame"
	"wland/internal/rsn/cipher"
	"wland/internal/rsn/sae"
)

// Policy is the security that a station or an AP was told to use.
type Policy struct {
	// WPA2 allows a PSK, with protected management frames if the peer can.
	// WPA3 allows SAE, always with them.
	WPA2, WPA3 bool
	// Cipher protects pairwise and group frames.
	Cipher cipher.Suite
	// NoHashToElement and NoHunting keep a station from one method of SAE.
	NoHashToElement, NoHunting bool
}

// Link is what an AP and a station have agreed by the end of association.
type Link struct {
	AP, Station frame.Addr
	AKM         AKM
	Cipher      cipher.Suite
	MFP         bool
	// Method is the way of SAE that the two ends' elements call for.
	Method sae.Method
	// APElements and StationElements are the RSN and RSN Extension elements of
	// the beacon and of the association request, which anyone could have
	// changed. The 4-way handshake checks them.
	APElements, StationElements frame.Elements

	PMK   cipher.Secret
	PMKID PMKID // SAE only
}

// Advertise returns the elements of an AP's beacons and probe responses.
func (p Policy) Advertise() frame.Elements {
	var akms []AKM
	if p.WPA2 {
		akms = append(akms, PSK)
	}
	if p.WPA3 {
		akms = append(akms, SAE)
	}
	return p.elements(akms, !p.WPA2, p.WPA3, nil)
}

func (p Policy) elements(akms []AKM, requireMFP, hashToElement bool, pmkids []PMKID) frame.Elements {
	e := element{
		group: cipherSelector(p.Cipher), pairwise: []selector{cipherSelector(p.Cipher)},
		capabilities: sixteenReplayCounters | mfpCapable, pmkids: pmkids,
	}
	for _, akm := range akms {
		e.akms = append(e.akms, akm.selector())
	}
	if requireMFP {
		e.capabilities |= mfpRequired
	}
	elements := frame.Elements(nil).Add(frame.ElementRSN, e.body())
	if hashToElement {
		elements = elements.Add(frame.ElementRSNX, []byte{rsnxHashToElement})
	}
	return elements
}

// Choose returns the strongest link that the policy allows with an AP that
// advertises the given elements, or says why there is none (12.6.3). The caller
// adds the addresses and the PMK.
func (p Policy) Choose(advertised frame.Elements) (Link, error) {
	body, ok := advertised.Find(frame.ElementRSN)
	if !ok {
		return Link{}, errors.New("the AP offers neither WPA2 nor WPA3")
	}
	e, err := parseElement(body, p.Cipher)
	if err != nil {
		return Link{}, err
	}
	if suite := cipherSelector(p.Cipher); e.group != suite || !slices.Contains(e.pairwise, suite) {
		return Link{}, fmt.Errorf("the AP does not offer %v for both pairwise and group frames", p.Cipher)
	}
	l := Link{Cipher: p.Cipher, MFP: e.capabilities&mfpCapable != 0, APElements: securityElements(advertised)}
	if l.MFP && e.groupManagement != bipCMAC128 {
		return Link{}, errors.New("the AP does not offer BIP-CMAC-128")
	}
	offers := func(a AKM) bool { return slices.Contains(e.akms, a.selector()) }
	switch {
	case p.WPA3 && offers(SAE) && l.MFP:
		l.AKM = SAE
	case p.WPA2 && offers(PSKSHA256):
		l.AKM = PSKSHA256
	case p.WPA2 && offers(PSK):
		l.AKM = PSK
	case p.WPA2:
		return Link{}, errors.New("the AP does not offer WPA2-PSK")
	default:
		return Link{}, errors.New("the AP does not offer WPA3-SAE with protected management frames")
	}
	if p.NoHashToElement || !offersHashToElement(advertised) {
		if p.NoHunting && l.AKM == SAE {
			return Link{}, errors.New("the AP does not offer hash-to-element")
		}
		l.Method = sae.HuntingAndPecking
	}
	l.Request()
	return l, nil
}

// Request sets StationElements to those of an association request, which may
// name cached PMKs.
func (l *Link) Request(cached ...PMKID) {
	withSAE := l.AKM == SAE
	l.StationElements = Policy{Cipher: l.Cipher}.
		elements([]AKM{l.AKM}, withSAE, withSAE && l.Method == sae.HashToElement, cached)
}

// Admit checks the elements of an association request (12.6.3). On success it
// returns the link, without addresses and PMK, and the PMKIDs named.
func (p Policy) Admit(request frame.Elements) (Link, []PMKID, frame.Status) {
	body, _ := request.Find(frame.ElementRSN)
	e, err := parseElement(body, p.Cipher)
	if err != nil {
		return Link{}, nil, frame.StatusInvalidElement
	}
	l := Link{
		Cipher: p.Cipher, MFP: e.capabilities&mfpCapable != 0,
		APElements: p.Advertise(), StationElements: securityElements(request),
	}
	if !offersHashToElement(request) {
		l.Method = sae.HuntingAndPecking
	}
	switch {
	case p.WPA3 && slices.Equal(e.akms, []selector{SAE.selector()}):
		l.AKM = SAE
	case p.WPA2 && slices.Equal(e.akms, []selector{PSK.selector()}):
		l.AKM = PSK
	default:
		return Link{}, nil, frame.StatusInvalidAKM
	}
	switch suite := cipherSelector(p.Cipher); {
	case e.group != suite:
		return Link{}, nil, frame.StatusInvalidGroupCipher
	case !slices.Equal(e.pairwise, []selector{suite}):
		return Link{}, nil, frame.StatusInvalidPairwise
	case !l.MFP && (l.AKM == SAE || e.capabilities&mfpRequired != 0):
		return Link{}, nil, frame.StatusMFPViolation
	case l.MFP && e.groupManagement != bipCMAC128:
		return Link{}, nil, statusCipherOutOfPolicy
	}
	return l, e.pmkids, frame.StatusSuccess
}

const statusCipherOutOfPolicy frame.Status = 46
