package sme

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"
	"unicode"

	"pgregory.net/rapid"

	"wland/internal/conf"
	"wland/phyif"
)

func loadText(t *testing.T, text string) (Config, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "f.toml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return LoadConfig(path)
}

func TestConfigIsReadAndWrittenBack(t *testing.T) {
	c, err := loadText(t, `
		role = "STA"
		band = "S1G"
		radio = "Soft:/run/Air.sock"
		address = "02-AB-00-00-00-01"
		ssid = 'caf\xe9'
		passphrase = 'a "b" # c'
		mcs = 0
		tx_power = 10
		aggregation = false
		neighbours = "02:00:00:00:00:02"
		[[network]]
		ssid = "гость"
		security = "Open"`)
	if err != nil {
		t.Fatal(err)
	}
	networks := c.allNetworks()
	if c.Role != RoleStation || c.Band != phyif.S1G || c.Radio.Device != "/run/Air.sock" || c.Address != (phyif.Addr{2, 0xab, 0, 0, 0, 1}) ||
		*c.MCS != 0 || c.Aggregation || len(c.Neighbours) != 1 || string(c.Passphrase.Reveal()) != `a "b" # c` ||
		networks[0].SSID != "caf\xe9" || networks[0].Security != SecurityWPA3 || networks[1].Security != SecurityOpen {
		t.Errorf("read %+v", c)
	}
	if again, err := loadText(t, string(conf.Encode(c, DefaultConfig()))); err != nil || !reflect.DeepEqual(again, c) {
		t.Errorf("read back %+v, %v", again, err)
	}
}

func TestConfigErrors(t *testing.T) {
	const ap, station = "role = 'ap'\nssid = 'x'\nsecurity = 'open'\n", "role = 'sta'\n"
	for text, want := range map[string]string{
		"":                        "f.toml: role: is missing",
		"role = 'ap'":             "ssid: is missing",
		"role = 'client'":         `:1: role: "client" is not one of "ap", "sta"`,
		station + "ssid = 'x'":    `:2: ssid: network "x" has no passphrase`,
		station + "isolate=true":  `:2: isolate: works only with role = "ap"`,
		ap + "power_save = true":  `:4: power_save: works only with role = "sta"`,
		ap + "passphrase = 'abc'": `:3: security: "open" clashes with the passphrase`,
		ap + "channel = 9":        ":4: channel: band dmg has no channel 9: choose from",
		ap + "mcs = 13":           ":4: mcs: ",
		ap + "region = 'EU'":      ":4: region: band dmg has no regions",
		ap + "mtu = 5":            ":4: mtu: ",
		ap + "interface = 'a b'":  ":4: interface: ",
		ap + "max_stations = 255": ":4: max_stations: band dmg takes from 1 to 254",

		ap + "beacon_interval = '100ms'":                                             `:4: beacon_interval: 100ms is not a whole number of TUs of 1.024 ms: write "98TU"`,
		ap + "beacon_interval = 100":                                                 `:4: beacon_interval: "100" is not a length of time`,
		ap + "radio = 'nl80211:phy0'":                                                `:4: radio: a card cannot send on band "dmg"`,
		ap + "address = '01:00:00:00:00:01'":                                         ":4: address: ",
		ap + "allow = '02:00:00:00:00:01'\ndeny = '02-00-00-00-00-01'":               ":5: deny: ",
		station + "ssid = '" + strings.Repeat("会", 11) + "'":                         ":2: ssid: an SSID holds at most 32 octets, and this one takes 33",
		station + "[[network]]\nssid = 'x'\nsecurity = 'wpa2'\npassphrase = 'short'": ":5: passphrase: WPA2 needs",
	} {
		if _, err := loadText(t, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v; want %s", text, err, want)
		}
	}
}

func TestSSIDPrintsSafelyAndReadsBack(t *testing.T) {
	pieces := rapid.SampledFrom([]string{`\`, "x", "4", "1", " ", "\x1b", "\xff", "é", "\u202e", "\x00", "\xc3"})
	rapid.Check(t, func(t *rapid.T) {
		want := SSID(strings.Join(rapid.SliceOfN(pieces, 0, 10).Draw(t, "ssid"), ""))
		var got SSID
		text := want.String()
		if err := got.UnmarshalText([]byte(text)); err != nil || got != want || strings.TrimSpace(text) != text ||
			strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsPrint(r) }) {
			t.Fatalf("%q printed as %q, and read as %q: %v", string(want), text, string(got), err)
		}
	})
}

func TestDurationText(t *testing.T) {
	for text, want := range map[string]string{
		"100TU": "100TU", "102.4ms": "100TU", "100 tu": "100TU", "2S": "2s", "1.5d": "36h0m0s", "5 min": "5m0s", "1m30s": "1m30s",
		"": "", "100": "", "-1s": "", "-1TU": "", "TU": "", "1e99d": "", "nand": "",
	} {
		var d Duration
		if err := d.UnmarshalText([]byte(text)); (err != nil) != (want == "") || err == nil && d.String() != want {
			t.Errorf("%q: %v, %v; want %q", text, d, err, want)
		}
	}
	if got := Duration(time.Millisecond + 25*time.Microsecond).TU(); got != 2 {
		t.Errorf("1.025 ms takes %d TU", got)
	}
}
