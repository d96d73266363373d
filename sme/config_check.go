package sme

import (
	"net"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"wland/internal/conf"
	"wland/phyif"
)

// Limits of the settings.
const (
	maxNetworks                          = 32
	minBeaconInterval, maxBeaconInterval = 10, 1000 // TU
	minPower, maxPower                   = -30, 40  // dBm
	minMTU, maxMTU                       = 68, 65521
	maxPassphrase                        = 128
	minPSKPassphrase, maxPSKPassphrase   = 8, 63 // 802.11-2020, J.4.1
)

// Validate checks the settings, and fills in those that follow from others.
// Its errors start with the key at fault.
func (c *Config) Validate() error {
	// Each check may count on those before it.
	for _, check := range []func() error{
		c.checkRole,
		c.checkRadio,
		c.checkCard,
		c.checkChannel,
		c.checkNetworks,
		c.checkSecurity,
		c.checkBSS,
		c.checkBeams, c.checkScheduling,
		c.checkNeighbourhood,
		c.checkBandwidth,
		c.checkMMWave,
		c.checkPower,
		c.checkS1G,
		c.checkSharing,
		c.checkHost,
	} {
		if err := check(); err != nil {
			return err
		}
	}
	return nil
}

func (c *Config) checkRole() error {
	if c.Role != RoleAP && c.Role != RoleStation {
		return conf.Errorf("role", `is missing: add role = "ap" or role = "sta"`)
	}
	settings, defaults := reflect.ValueOf(*c), reflect.ValueOf(DefaultConfig())
	for _, f := range conf.Fields(settings.Type()) {
		role := f.Tag.Get("role")
		if role == "" || role == c.Role.String() {
			continue
		}
		v := settings.FieldByIndex(f.Index)
		if !v.IsZero() && !reflect.DeepEqual(v.Interface(), defaults.FieldByIndex(f.Index).Interface()) {
			return conf.Errorf(f.Key, "works only with role = %q: remove it, or change the role", role)
		}
	}
	return nil
}

func (c *Config) checkRadio() error {
	switch {
	case c.Band.Band() == nil:
		return conf.Errorf("band", `is missing: add one, such as band = "dmg"`)
	case c.Radio.Driver == DriverNL80211 && c.Band != phyif.Legacy:
		return conf.Errorf("radio", `a card cannot send on band %q: set band = "legacy", or use a "soft:" radio`, c.Band)
	case c.Address.IsZero() || c.Address.IsGroup():
		return conf.Errorf("address", "%v is not the address of one station: choose one that starts with 02", c.Address)
	case c.Power < minPower || c.Power > maxPower:
		return conf.Errorf("tx_power", "%g dBm is out of range: choose from %d to %d", c.Power, minPower, maxPower)
	}
	return nil
}

func (c *Config) checkChannel() error {
	band, err := c.Band.Band().In(c.Region)
	if err != nil {
		return conf.Errorf("region", "%w", err)
	}
	if _, err := band.Channel(c.Channel); err != nil {
		return conf.Errorf("channel", "%w", err)
	}
	channel, err := c.channel()
	if err != nil {
		return conf.Errorf("primary_index", "%w", err)
	}
	if c.MCS != nil {
		if _, err := band.Rate(phyif.TxVector{MCS: *c.MCS, Width: channel.Width}); err != nil {
			var choices []string
			for _, rate := range band.Rates(channel.Width) {
				choices = append(choices, strconv.Itoa(int(rate.MCS)))
			}
			return conf.Errorf("mcs", "%w: choose from %s, or remove the key to let the rate adapt", err, strings.Join(choices, ", "))
		}
	}
	return nil
}

func (c *Config) checkNetworks() error {
	// A station with no network waits to be told to connect.
	if c.SSID != "" || c.Role == RoleAP {
		flat := Network{c.SSID, c.Passphrase, c.Security}
		if err := flat.validate(); err != nil {
			return err
		}
		c.Security = flat.Security
	}
	if len(c.Networks) > maxNetworks {
		return conf.Errorf("network", "there are %d, and the limit is %d", len(c.Networks), maxNetworks)
	}
	c.Networks = slices.Clone(c.Networks) // other copies of c share them
	for i := range c.Networks {
		if err := c.Networks[i].validate(); err != nil {
			return conf.Within("network", i, err)
		}
	}
	return nil
}

// validate checks a network, and gives one that has only a passphrase WPA3.
func (n *Network) validate() error {
	length := n.Passphrase.Len()
	if n.Security == 0 && length > 0 {
		n.Security = SecurityWPA3
	}
	switch {
	case n.SSID == "":
		return conf.Errorf("ssid", `is missing: name the network, as in ssid = "lab"`)
	case len(n.SSID) > maxSSID:
		return conf.Errorf("ssid", "%w", n.SSID.check())
	case n.Security == 0:
		return conf.Errorf("ssid", `network "%v" has no passphrase: add one, or security = "open" to let anyone join and listen`, n.SSID)
	case n.Security == SecurityOpen && length > 0:
		return conf.Errorf("security", `"open" clashes with the passphrase: remove one of the two`)
	case n.Security != SecurityOpen && length == 0:
		return conf.Errorf("security", "%q needs a passphrase: add passphrase or passphrase_file", n.Security)
	case length > maxPassphrase:
		return conf.Errorf("passphrase", "is too long: the limit is %d octets", maxPassphrase)
	case (n.Security == SecurityWPA2 || n.Security == SecurityWPA2WPA3) && (length < minPSKPassphrase || length > maxPSKPassphrase):
		return conf.Errorf("passphrase", "WPA2 needs one of %d to %d octets", minPSKPassphrase, maxPSKPassphrase)
	}
	return nil
}

func (c *Config) checkBSS() error {
	interval, limit := c.BeaconInterval.TU(), int(c.Band.Band().MaxAID)
	switch {
	case interval < minBeaconInterval || interval > maxBeaconInterval:
		return conf.Errorf("beacon_interval", `%v is out of range: choose from "%dTU" to "%dTU"`, c.BeaconInterval, minBeaconInterval, maxBeaconInterval)
	case interval.Duration() != c.BeaconInterval.Std():
		return conf.Errorf("beacon_interval", `%v is not a whole number of TUs of 1.024 ms: write "%dTU"`, c.BeaconInterval, interval)
	case c.MaxStations < 0 || c.MaxStations > limit:
		return conf.Errorf("max_stations", "band %v takes from 1 to %d stations", c.Band, limit)
	}
	denied := make(map[phyif.Addr]bool, len(c.Deny))
	for _, addr := range c.Deny {
		denied[addr] = true
	}
	for _, addr := range c.Allow {
		if denied[addr] {
			return conf.Errorf("deny", "%v is in allow too: remove it from one of the two", addr)
		}
	}
	return nil
}

func (c *Config) checkHost() error {
	const nameRule = "%q cannot name an interface: use 1 to 15 octets, without spaces, /, : or %%"
	switch {
	case !isInterfaceName(c.Interface):
		return conf.Errorf("interface", nameRule, c.Interface)
	case c.Bridge != "" && !isInterfaceName(c.Bridge):
		return conf.Errorf("bridge", nameRule, c.Bridge)
	case c.Bridge == c.Interface:
		return conf.Errorf("bridge", "%q is the interface itself: give the bridge another name", c.Bridge)
	case c.MTU < minMTU || c.MTU > maxMTU:
		return conf.Errorf("mtu", "%d is out of range: choose from %d to %d", c.MTU, minMTU, maxMTU)
	}
	if _, _, err := net.SplitHostPort(c.Metrics); err != nil && c.Metrics != "" {
		return conf.Errorf("metrics", `%q is not an address to listen on, such as "127.0.0.1:9460"`, c.Metrics)
	}
	return nil
}

// isInterfaceName follows the kernel's dev_valid_name, and refuses templates.
func isInterfaceName(name string) bool {
	const limit = 15
	return name != "" && len(name) <= limit && name != "." && name != ".." &&
		!strings.ContainsFunc(name, func(r rune) bool { return r <= ' ' || strings.ContainsRune("/:%", r) })
}
