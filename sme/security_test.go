package sme_test

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/rsn/cipher"
	"wland/internal/sim/simtest"
	"wland/sme"
)

func TestSecuredLinkOnEveryBand(t *testing.T) {
	for band, suite := range map[string]cipher.Suite{
		"dmg": cipher.GCMP, "mmwave": cipher.GCMP, "cdmg": cipher.GCMP, "qmg": cipher.GCMP, "s1g": cipher.CCMP, "legacy": cipher.CCMP,
	} {
		for security, want := range map[string]sme.SecurityInfo{
			"wpa2": {KeyManagement: "PSK", Cipher: suite.String(), MFP: true},
			"wpa3": {KeyManagement: "SAE", Method: "hash-to-element", Cipher: suite.String(), MFP: true},
		} {
			t.Run(band+"/"+security, func(t *testing.T) {
				s := startSecured(t, securedNetwork(band, security, security))
				// The hosts keep trying, all through joining.
				const payload = "not for eavesdroppers"
				for step := 0; !s.sta.Joined() && step < 100_000; step++ {
					s.sta.Send(simtest.Ethernet(s.ap.Addr, s.sta.Addr, payload))
					s.ap.Send(simtest.Ethernet(s.sta.Addr, s.ap.Addr, payload))
					s.ap.Send(simtest.Ethernet(frame.Broadcast, s.ap.Addr, payload))
					if len(s.air.Select(keyMessage(3))) == 0 && len(s.ap.Received())+len(s.sta.Received()) > 0 {
						t.Fatal("data passed before the keys were in")
					}
					s.Step(s.Now() + 20*time.Millisecond)
				}
				s.awaitLink()
				s.wantTraffic()
				if leaks := s.air.Select(func(f *simtest.Frame) bool { return bytes.Contains(f.Frame, []byte(payload)) }); len(leaks) > 0 {
					t.Errorf("%d frames went in the clear", len(leaks))
				}
				if atAP, atStation := s.ap.Peer("sta").Security, s.sta.Peer("ap").Security; *atAP != want || *atStation != want {
					t.Errorf("the AP has %+v and the station %+v, want %+v", *atAP, *atStation, want)
				}
			})
		}
	}
}

func TestStationTakesTheStrongestAndNeverLess(t *testing.T) {
	kinds := []string{"open", "wpa2", "wpa3", "wpa2+wpa3"}
	want := map[[2]string]string{ // by the AP's and the station's security
		{"open", "open"}: "none",
		{"wpa2", "wpa2"}: "PSK", {"wpa2", "wpa2+wpa3"}: "PSK", {"wpa2+wpa3", "wpa2"}: "PSK",
		{"wpa3", "wpa3"}: "SAE", {"wpa3", "wpa2+wpa3"}: "SAE", {"wpa2+wpa3", "wpa3"}: "SAE", {"wpa2+wpa3", "wpa2+wpa3"}: "SAE",
	}
	for _, ap := range kinds {
		for _, station := range kinds {
			s := startSecured(t, securedNetwork("dmg", ap, station))
			s.Run(2 * time.Second)
			got, status := "", s.sta.Status()
			if status.Link != nil {
				if got = "none"; status.Link.Security != nil {
					got = status.Link.Security.KeyManagement
				}
			} else if tried := s.air.Select(simtest.From("sta"), simtest.Kind(frame.KindAuth, frame.KindAssocRequest)); len(tried) > 0 ||
				!strings.Contains(status.Detail, s.ap.Addr.String()) {
				t.Errorf("%s station, %s AP: sent %d frames to join, and says %q", station, ap, len(tried), status.Detail)
			}
			if got != want[[2]string{ap, station}] {
				t.Errorf("%s station, %s AP: got %q", station, ap, got)
			}
			if seen := simtest.Ask[*sme.ScanResult](s.sta, sme.ScanRequest{Cached: true}).Networks[0].Security; seen != ap {
				t.Errorf("a scan calls a %s AP %s", ap, seen)
			}
		}
	}
}

func TestFailingSAEDoesNotLeadToWPA2(t *testing.T) {
	s := startSecured(t, securedNetwork("dmg", "wpa2+wpa3", "wpa2+wpa3"))
	s.Drop(saeMessage(1))
	s.Run(15 * time.Second)
	if len(s.sta.Events("join-failed")) < 2 || len(s.air.Select(simtest.Kind(frame.KindAssocRequest))) > 0 {
		t.Error("want SAE to fail again and again, and no association request")
	}
}

func TestHuntingAndPecking(t *testing.T) {
	s := startSecured(t, securedNetwork("legacy", "wpa3", "wpa3")+`sae_method = "hunting-and-pecking"`)
	s.awaitLink()
	s.wantTraffic()
	if got := s.ap.Peer("sta").Security.Method; got != "hunting-and-pecking" {
		t.Errorf("the AP ran %s", got)
	}
}

func TestJoiningSurvivesTheLossOfAnyMessage(t *testing.T) {
	messages := map[string][]simtest.Filter{}
	for n := range 4 {
		messages[fmt.Sprint("message ", n+1)] = []simtest.Filter{keyMessage(n + 1)}
		sender := [...]string{"sta", "ap"}[n%2]
		messages[fmt.Sprint("SAE ", n/2+1, " from ", sender)] = []simtest.Filter{saeMessage(uint16(n/2 + 1)), simtest.From(sender)}
	}
	for name, filters := range messages {
		t.Run(name, func(t *testing.T) {
			s := startSecured(t, securedNetwork("dmg", "wpa3", "wpa3"))
			loss := s.Drop(filters...)
			s.Until(5*time.Second, name, func() bool { return loss.Hits > 0 })
			s.Run(300 * time.Millisecond) // past the radio's retries
			loss.Stop()
			s.awaitLink()
			s.wantUndisturbed()
			if failed := s.sta.Events("join-failed"); len(failed) > 0 {
				t.Errorf("had to start again: %+v", failed)
			}
		})
	}
}

func TestWrongPassphraseIsNamedAndRetriedWithBackoff(t *testing.T) {
	for _, security := range []string{"wpa2", "wpa3"} {
		t.Run(security, func(t *testing.T) {
			s := startSecured(t, strings.Replace(securedNetwork("legacy", security, security), testPassphrase, "another one", 1))
			s.Until(10*time.Second, "a failure", func() bool { return len(s.sta.Events("join-failed")) > 0 })
			for s.Now() < 3*time.Minute {
				if status := s.sta.Status(); !strings.Contains(status.Detail, "wrong passphrase") {
					t.Fatalf("at %v: the station is %s: %q", s.Now(), status.State, status.Detail)
				}
				s.Run(250 * time.Millisecond)
			}
			failures := s.sta.Events("join-failed")
			for i := 1; i < len(failures); i++ {
				if gap := failures[i].At - failures[i-1].At; gap < min(time.Second<<(i-1), 30*time.Second) || gap > 70*time.Second {
					t.Errorf("attempt %d came after %v", i+1, gap)
				}
			}
			if told := s.ap.Events("join-failed"); len(failures) < 6 || len(told) != len(failures) || told[0].Detail != "wrong passphrase" {
				t.Errorf("%d failures, and the AP reports %+v", len(failures), told)
			}
			s.ap.Reconfigure(func(c *sme.Config) { c.Passphrase = sme.NewSecret(testPassphrase) })
			s.Until(70*time.Second, "a join with the AP's new passphrase", s.sta.Joined)
		})
	}
}

func TestPMKCaching(t *testing.T) {
	for _, band := range []string{"dmg", "legacy"} {
		s := joinSecured(t, band, "wpa3")
		exchanges := func() int { return len(s.air.Select(saeMessage(2), simtest.From("sta"), firstAttempt)) }
		s.rejoin()
		s.wantTraffic()
		if exchanges() != 1 || !s.ap.Peer("sta").Security.Cached {
			t.Errorf("%s: SAE ran %d times for two associations", band, exchanges())
		}
		s.Lab("stop ap")
		s.Run(time.Second)
		s.Lab("start ap")
		s.awaitLink()
		if exchanges() != 2 || len(s.sta.Events("join-failed")) > 0 {
			t.Errorf("%s: after the AP lost its cache: %d exchanges, %+v", band, exchanges(), s.sta.Events("join-failed"))
		}
	}
}

func TestGroupRekeyingLosesNoBroadcast(t *testing.T) {
	s := startSecured(t, strings.Replace(securedNetwork("legacy", "wpa3", "wpa3"), `role = "ap"`, "role = \"ap\"\ngroup_rekey = \"1s\"", 1))
	s.awaitLink()
	s.Run(500 * time.Millisecond)
	// The first group key handshake is held up, and the old key must serve meanwhile.
	loss := s.Drop(simtest.From("ap"), simtest.To(s.sta.Addr), encrypted).Times(20)
	const count = 600
	for i := range count {
		s.ap.Send(simtest.Ethernet(frame.Broadcast, s.ap.Addr, strconv.Itoa(i)))
		s.Run(10 * time.Millisecond)
	}
	var ids []cipher.KeyID
	for _, f := range s.air.Select(simtest.To(frame.Broadcast), encrypted) {
		if e, _ := cipher.Inspect(f.MPDU()); len(ids) == 0 || ids[len(ids)-1] != e.KeyID {
			ids = append(ids, e.KeyID)
		}
	}
	// Nothing acknowledges a broadcast, so one may collide.
	undecryptable := s.sta.Stats().Drops.Undecryptable
	if got := len(s.sta.Received()); got < count-5 || undecryptable > 0 || len(ids) < 3 || loss.Hits == 0 {
		t.Errorf("%d of %d broadcasts came, %d under an unknown key; key IDs %v", got, count, undecryptable, ids)
	}
	before := s.ap.Stats().Security.GroupRekeys
	if s.ap.Must("rekey"); s.ap.Stats().Security.GroupRekeys != before+1 {
		t.Error("wlanctl rekey changed nothing")
	}
	s.wantUndisturbed()
}

func TestADDVAIsProtected(t *testing.T) {
	s := joinSecured(t, "dmg", "wpa3")
	s.sta.Must("addva ap --tid 5")
	if actions := s.air.Select(simtest.Kind(frame.KindAction)); len(actions) < 3 || len(s.air.Select(simtest.Kind(frame.KindAction), encrypted)) != len(actions) {
		t.Errorf("not all of %d Action frames were encrypted", len(actions))
	}
	h := s.header(frame.KindAction, s.sta, s.ap.Addr)
	request := frame.ADDVA{Token: 9, Parameters: frame.VAParameters{TID: 6, Requested: 8}}
	s.delivers(s.sta, s.ap, request.Append(frame.ActionADDVARequest.Append(h.Append(nil)), frame.ActionADDVARequest))
	if got := s.ap.Stats().Drops.Unprotected; got != 1 {
		t.Errorf("%d requests in the clear were dropped", got)
	}
}

func TestBroadcastGoodbyeIsBelievedWithBIP(t *testing.T) {
	s := joinSecured(t, "legacy", "wpa2")
	s.Run(50 * time.Millisecond)
	igtk := s.overhear(cipher.CCMP).IGTK
	for want, secret := range []cipher.Secret{cipher.NewSecret(make([]byte, cipher.KeyLen)), igtk.Key} {
		key, err := cipher.NewIntegrityKey(igtk.ID, secret, igtk.Spent)
		if err != nil {
			t.Fatal(err)
		}
		h := s.header(frame.KindDeauth, s.ap, frame.Broadcast)
		goodbye, err := key.Protect(frame.ReasonLeavingNetwork.Append(h.Append(nil)))
		s.delivers(s.ap, s.sta, goodbye)
		if got := len(s.sta.Events("left")); err != nil || got != want {
			t.Errorf("the station left %d times, want %d (%v)", got, want, err)
		}
	}
}

func TestTsharkDecryptsWPA2(t *testing.T) {
	// On dmg a broadcast goes to each station as an A-MSDU, whose marking bit the
	// MIC covers (802.11-2020, 12.5.3.3.3). tshark 4.0 leaves that bit out.
	for band, readable := range map[string]int{"legacy": 6, "dmg": 4} {
		t.Run(band, func(t *testing.T) {
			s := startSecured(t, strings.Replace(securedNetwork(band, "wpa2", "wpa2"), "[defaults]", "[defaults]\naggregation = false", 1))
			s.awaitLink()
			const payload = "for tshark's eyes"
			send := func() {
				s.sta.Send(simtest.Ethernet(s.ap.Addr, s.sta.Addr, payload))
				s.ap.Send(simtest.Ethernet(s.sta.Addr, s.ap.Addr, payload))
				s.ap.Send(simtest.Ethernet(frame.Broadcast, s.ap.Addr, payload))
				s.Run(200 * time.Millisecond)
			}
			send()
			s.ap.Must("rekey")
			send()
			s.sta.Must("disconnect")
			lines := s.air.Tshark("wlan.fc.protected == 1 && wlan.fc.retry == 0", `-ouat:80211_keys:"wpa-pwd","`+testPassphrase+`:lab"`,
				"data.data", "eapol.type", "wlan.fixed.reason_code")
			counts := map[string]int{}
			for _, line := range lines {
				counts[line]++
			}
			if data, eapol, goodbye := counts[fmt.Sprintf("%x\t\t", payload)], counts["\t3\t"], counts["\t\t0x0008"]; data < readable || eapol != 2 || goodbye != 1 {
				t.Errorf("tshark read %q", lines)
			}
		})
	}
}
