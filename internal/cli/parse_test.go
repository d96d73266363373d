package cli

import (
	"reflect"
	"strings"
	"testing"

	"wland/phyif"
	"wland/sme"
)

var apAddr = phyif.Addr{2, 0, 0, 0, 0, 0xaa}

func testNames(name string) (phyif.Addr, bool) { return apAddr, name == "ap" }

func TestParseRequest(t *testing.T) {
	for line, want := range map[string]sme.Request{
		"wlanctl --json status":            sme.StatusRequest{},
		"addva ap --tid 5 --one-way":       sme.ADDVARequest{Peer: apAddr, TID: 5, OneWay: true},
		"beamform 02-00-00-00-00-AA":       sme.BeamformRequest{Peer: apAddr},
		"disconnect":                       sme.DisconnectRequest{},
		`connect "it's \x00é" --bssid  ap`: sme.ConnectRequest{SSID: "it's \x00é", BSSID: apAddr},
	} {
		if got, err := ParseRequest(line, testNames); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: %+v, %v", line, got, err)
		}
	}
	for line, want := range map[string]string{
		"":                "no single request",
		"events":          "no single request",
		"events joind":    `no event is called "joind"`,
		"dct request":     "PEER is missing",
		"sp request ap":   `"duration" not set`,
		"top":             "no single request",
		"reload":          "no single request",
		"status --help":   "no single request",
		"statuss":         "did you mean",
		"status now":      "one argument too many",
		"beamform sta":    "not a MAC address",
		"addva --tid 256": "from 0 to 255",
		"connect 'lab":    "closing '",
	} {
		if _, err := ParseRequest(line, testNames); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v", line, err)
		}
	}
}

func FuzzParseRequest(f *testing.F) {
	f.Add(`addva "ap" --tid=5`)
	f.Fuzz(func(t *testing.T, line string) {
		if request, err := ParseRequest(line, testNames); (request == nil) == (err == nil) {
			t.Errorf("%v, %v", request, err)
		}
	})
}
