package sme

import (
	"fmt"
	"strings"

	"wland/internal/conf"
)

// Role is what a station is in its BSS. The zero value is unset.
type Role uint8

// The roles.
const (
	RoleAP Role = iota + 1
	RoleStation
)

var roleNames = []string{RoleAP: "ap", RoleStation: "sta"}

func (r Role) String() string { return enumName(r, roleNames) }

// MarshalText writes "ap" or "sta".
func (r Role) MarshalText() ([]byte, error) { return []byte(r.String()), nil }

// UnmarshalText reads "ap" or "sta", in any letter case.
func (r *Role) UnmarshalText(text []byte) error { return conf.Enum(r, text, roleNames) }

// Security is how a network is protected. The zero value is unset.
type Security uint8

// The kinds of security.
const (
	SecurityOpen Security = iota + 1
	SecurityWPA2
	SecurityWPA3
	SecurityWPA2WPA3
)

var securityNames = []string{SecurityOpen: "open", SecurityWPA2: "wpa2", SecurityWPA3: "wpa3", SecurityWPA2WPA3: "wpa2+wpa3"}

func (s Security) String() string { return enumName(s, securityNames) }

// MarshalText writes the name that a file uses.
func (s Security) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText reads a name in any letter case. No text is the zero value.
func (s *Security) UnmarshalText(text []byte) error {
	if len(text) == 0 {
		*s = 0
		return nil
	}
	return conf.Enum(s, text, securityNames)
}

// Driver is a back end of phyif.Radio.
type Driver uint8

// The drivers.
const (
	DriverSoft    Driver = iota + 1 // the software PHY, through the socket of wlanair
	DriverNL80211                   // a card, through its wiphy
)

var driverNames = []string{DriverSoft: "soft", DriverNL80211: "nl80211"}

func (d Driver) String() string { return enumName(d, driverNames) }

// RadioName says which radio a daemon drives: "soft:SOCKET" or "nl80211:PHY".
type RadioName struct {
	Driver Driver
	Device string
}

func (r RadioName) String() string { return r.Driver.String() + ":" + r.Device }

// MarshalText writes DRIVER:DEVICE.
func (r RadioName) MarshalText() ([]byte, error) { return []byte(r.String()), nil }

// UnmarshalText reads DRIVER:DEVICE.
func (r *RadioName) UnmarshalText(text []byte) error {
	driver, device, _ := strings.Cut(string(text), ":")
	if conf.Enum(&r.Driver, []byte(driver), driverNames) != nil || device == "" {
		return fmt.Errorf(`%q names no radio: write "soft:SOCKET" for wlanair, or "nl80211:phy0" for a card`, text)
	}
	r.Device = device
	return nil
}

func enumName[T ~uint8](v T, names []string) string {
	if int(v) >= len(names) {
		return fmt.Sprint(uint8(v))
	}
	return names[v]
}
