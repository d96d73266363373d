package sme_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/sim/simtest"
	"wland/sme"
)

// inState returns a condition: that a node is in a state.
func inState(n *simtest.Node, state sme.State) func() bool {
	return func() bool { return n.Status().State == state }
}

// joinedTo returns a condition: that a client has joined an AP.
func joinedTo(sta, ap *simtest.Node) func() bool {
	return func() bool { return sta.Joined() && sta.Status().BSSID == ap.Addr && ap.Peer(sta.Name) != nil }
}

func TestClientTrainsThenAssociates(t *testing.T) {
	w := simtest.New(t, simtest.Pair)
	w.Join()
	var states []string
	for _, e := range w.Node("sta").Events("state") {
		states = append(states, string(e.State))
	}
	if got, want := strings.Join(states, " "), "scanning training associating associated"; got != want {
		t.Errorf("went through %q, want %q", got, want)
	}
	if !w.Node("sta").Reaches("ap", time.Second) || !w.Node("ap").Reaches("sta", time.Second) {
		t.Error("the link carries nothing")
	}
}

func TestClientRejoinsByItself(t *testing.T) {
	for _, band := range []string{"dmg", "legacy"} {
		for name, c := range map[string]struct {
			fault, repair string
			outage        time.Duration
		}{
			"AP stops":         {"stop ap", "start ap", 50 * time.Millisecond},
			"AP dies":          {"kill ap", "start ap", 2 * time.Second},
			"AP restarts fast": {"kill ap", "start ap", 0},
			"out of range":     {"move sta 9000 0", "move sta 2 0", 2 * time.Second},
		} {
			t.Run(band+"/"+name, func(t *testing.T) {
				w := simtest.New(t, simtest.Pair+fmt.Sprintf("band = %q\n", band))
				sta, ap := w.Node("sta"), w.Node("ap")
				w.Join()
				w.Run(3 * time.Second)
				w.Lab(c.fault)
				if w.Run(c.outage); c.outage > 0 && sta.Joined() {
					t.Fatal("the station has not noticed")
				}
				w.Lab(c.repair)
				w.Until(10*time.Second, "the station to rejoin", joinedTo(sta, ap))
				if w.Run(100 * time.Millisecond); !sta.Reaches("ap", time.Second) {
					t.Error("the link carries nothing")
				}
			})
		}
	}
}

func TestDisconnectHoldsUntilConnect(t *testing.T) {
	w := simtest.New(t, simtest.Pair)
	sta, ap := w.Node("sta"), w.Node("ap")
	w.Join()
	goodbye := w.Record(simtest.From("sta"), simtest.Kind(frame.KindDisassoc))
	sta.Must("disconnect")
	if w.Run(3 * time.Second); sta.Status().State != sme.StateIdle || ap.Peer("sta") != nil || len(goodbye.Frames) != 1 {
		t.Fatalf("state %s, %d goodbyes, the AP has %+v", sta.Status().State, len(goodbye.Frames), ap.Peer("sta"))
	}
	if found := simtest.Ask[*sme.ScanResult](sta, sme.ScanRequest{}).Networks; len(found) != 1 || found[0].BSSID != ap.Addr {
		t.Errorf("an idle station found %+v", found)
	}
	if _, err := sta.Do(sme.ConnectRequest{SSID: "other"}); !errors.Is(err, sme.ErrInvalid) {
		t.Errorf("connecting to an unknown network: %v", err)
	}
	sta.Must("connect")
	w.Until(2*time.Second, "the station to rejoin", joinedTo(sta, ap))
}

const twoNetworks = `
[[node]]
name = "home"
role = "ap"
ssid = "home"
passphrase = "correct horse"
position = [6, 0]
channel = 3
[[node]]
name = "cafe"
role = "ap"
ssid = "cafe"
security = "open"
position = [0, 2]
[[node]]
name = "sta"
role = "sta"
network = [{ssid = "home", passphrase = "correct horse"}, {ssid = "cafe", security = "open"}]
`

func TestNetworksAreTriedInOrder(t *testing.T) {
	w := simtest.New(t, twoNetworks)
	sta, home, cafe := w.Node("sta"), w.Node("home"), w.Node("cafe")
	w.Until(3*time.Second, "the first network, although it is weaker", joinedTo(sta, home))
	if found := simtest.Ask[*sme.ScanResult](sta, sme.ScanRequest{}).Networks; len(found) != 2 || found[0].SSID != "cafe" || !found[1].Current {
		t.Errorf("a scan from inside the BSS found %+v", found)
	}
	if !sta.Reaches("home", time.Second) {
		t.Error("the scan broke the link")
	}
	w.Lab("kill home")
	w.Until(5*time.Second, "the second network", joinedTo(sta, cafe))
	w.Lab("start home")
	sta.Must("connect home")
	w.Until(5*time.Second, "the network asked for", joinedTo(sta, home))
}

func TestClientRoams(t *testing.T) {
	const text = `
[defaults]
ssid = "lab"
passphrase = "correct horse"
[[node]]
name = "near"
role = "ap"
[[node]]
name = "far"
role = "ap"
position = [22, 0]
channel = %d
[[node]]
name = "sta"
role = "sta"
position = [2, 0]
roaming = %t
`
	for _, c := range []struct {
		channel int
		roaming bool
	}{{2, true}, {3, true}, {2, false}} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			w := simtest.New(t, fmt.Sprintf(text, c.channel, c.roaming))
			sta := w.Node("sta")
			w.Until(3*time.Second, "the nearer AP", joinedTo(sta, w.Node("near")))
			w.Lab("move sta 12 1") // a little nearer to the other: not worth a move
			if w.Run(12 * time.Second); len(sta.Events("roaming")) > 0 {
				t.Fatal("roamed for less than the margin")
			}
			w.Lab("move sta 20 1")
			if moved := w.Within(15*time.Second, joinedTo(sta, w.Node("far"))); moved != c.roaming {
				t.Fatalf("moved: %t", moved)
			}
			if c.roaming && (len(sta.Events("roaming")) != 1 || w.Node("near").Peer("sta") != nil) {
				t.Errorf("events %+v; the old AP has %+v", sta.Events("roaming"), w.Node("near").Peer("sta"))
			}
		})
	}
}

func TestReloadKeepsTheLinkIfItCan(t *testing.T) {
	w := simtest.New(t, simtest.Pair)
	sta, ap := w.Node("sta"), w.Node("ap")
	w.Join()
	ap.Reconfigure(func(c *sme.Config) { c.Isolate = true })
	if w.Run(time.Second); len(sta.Events("left")) > 0 {
		t.Fatal("a harmless change ended the association")
	}
	ap.Reconfigure(func(c *sme.Config) { c.Channel = 4 })
	w.Until(200*time.Millisecond, "the AP's goodbye", inState(sta, sme.StateScanning))
	w.Until(3*time.Second, "the station to follow", func() bool { return sta.Joined() && sta.Status().Channel == 4 })
}
