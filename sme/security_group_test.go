package sme_test

import (
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/rsn/cipher"
	"wland/phyif"
)

// Every station has the IGTK. With it, one could name itself as the direct way to
// another's gateway, under a key of its own choice.
func TestTheGroupKeyDoesNotVouchForAnAction(t *testing.T) {
	s := joinSecured(t, "dmg", "wpa2")
	s.Run(50 * time.Millisecond)
	igtk := s.overhear(cipher.GCMP).IGTK
	key, err := cipher.NewIntegrityKey(igtk.ID, igtk.Key, igtk.Spent)
	if err != nil {
		t.Fatal(err)
	}
	link := frame.Pairing{
		Peer: phyif.Addr{2, 0, 0, 0, 0, 9}, AID: 9, Key: make([]byte, cipher.KeyLen),
		Elements: frame.Elements{}.AddFeatures(frame.FeatureNative),
	}
	h := s.header(frame.KindAction, s.ap, frame.Broadcast)
	forged, err := key.Protect(link.Append(frame.ActionPairing.Append(h.Append(nil))))
	if err != nil {
		t.Fatal(err)
	}
	s.delivers(s.ap, s.sta, forged)
	if peers := s.sta.Status().Stations; peers != 1 {
		t.Errorf("the station has %d peers, and should have only its AP", peers)
	}
}
