package sme

import (
	"encoding"
	"reflect"
	"strings"
	"testing"

	"wland/internal/conf"
	"wland/phyif"
)

// FuzzConfig reads a daemon's file. One that is accepted must be written and read
// back the same, as a lab does for its daemons. The same text is also tried as
// each kind of value.
func FuzzConfig(f *testing.F) {
	for _, text := range []string{
		"role = 'ap'\nssid = 'caf\\xe9'\npassphrase = 'correct horse'\nradio = 'soft:/run/air.sock'\nbeacon_interval = '100TU'\n" +
			"ip = '10.0.0.1/24'\nmetrics = 'localhost:9811'\nallow = ['02:00:00:00:00:02']\ntx_power = 1.5\ninterface = 'wl0'",
		"role = 'sta'\nband = 'legacy'\nradio = 'nl80211:phy0'\nchannel = 6\nmcs = 7\n[[network]]\nssid = 'a'\nsecurity = 'open'",
		"role = 'sta'\nband = 's1g'\nregion = 'EU'\nssid = 'a'\nsecurity = 'open'\npower_save = true",
		"1.5 d", "100TU", `a\\\x00`, "02-AB-00-00-00-01", "Soft:air",
	} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		textIsStable[Duration](t, text)
		textIsStable[SSID](t, text)
		textIsStable[RadioName](t, text)
		textIsStable[phyif.Addr](t, text)
		textIsStable[phyif.BandID](t, text)
		if strings.Contains(text, "_file") {
			t.Skip("would read files")
		}
		first, err := parseConfig([]byte(text))
		if err != nil {
			return
		}
		written := conf.Encode(first, DefaultConfig())
		if second, err := parseConfig(written); err != nil || string(conf.Encode(second, DefaultConfig())) != string(written) {
			t.Errorf("%s\nwas read back as %+v: %v", written, second, err)
		}
	})
}

func parseConfig(text []byte) (Config, error) {
	c := DefaultConfig()
	c.Address = AddressOf("fuzz")
	table, err := conf.Parse("f.toml", text)
	if err == nil {
		err = table.Decode(&c)
	}
	if err != nil {
		return c, err
	}
	return c, table.Locate(c.Validate())
}

func textIsStable[T encoding.TextMarshaler, P interface {
	*T
	encoding.TextUnmarshaler
}](t *testing.T, text string) {
	var first, second T
	if P(&first).UnmarshalText([]byte(text)) != nil {
		return
	}
	written, _ := first.MarshalText()
	if err := P(&second).UnmarshalText(written); err != nil || !reflect.DeepEqual(first, second) {
		t.Errorf("%T %q was written as %q, and read back as %v: %v", first, text, written, second, err)
	}
}
