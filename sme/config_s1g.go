package sme

import (
	"math/bits"
	"reflect"
	"time"

	"wland/internal/conf"
	"wland/internal/frame"
	"wland/phyif"
)

// PowerConfig holds the settings of power save, for the s1g and legacy bands.
type PowerConfig struct {
	DTIMPeriod     int      `toml:"dtim_period" role:"ap"`      // 0: from the number of stations
	ListenInterval Duration `toml:"listen_interval" role:"sta"` // 0: every DTIM
	TSFAccuracy    uint8    `toml:"tsf_accuracy"`               // in ppm
	SearchInterval Duration `toml:"search_interval" role:"sta"` // 0: 14 minutes
}

// S1GConfig holds the settings that only the s1g band has. A zero count follows
// from the number of stations.
type S1GConfig struct {
	Service           Service  `toml:"service_type"`
	HeaderCompression bool     `toml:"header_compression"`
	DirectLinks       bool     `toml:"direct_links" role:"sta"`
	NonTIM            bool     `toml:"non_tim" role:"sta"`
	MaxIdle           Duration `toml:"max_idle" role:"sta"`

	Antennas    int  `toml:"antennas"`
	Beamforming bool `toml:"tx_beamforming"`
	MultiUser   bool `toml:"multi_user"`
	LDPC        bool `toml:"ldpc"`
	ShortGI     bool `toml:"short_gi"`

	FullBeaconInterval Duration      `toml:"full_beacon_interval" role:"ap"` // 0: every fourth beacon
	TIMSegments        int           `toml:"tim_segments" role:"ap"`
	RAW                bool          `toml:"raw" role:"ap"`
	RAWGroups          int           `toml:"raw_groups" role:"ap"`
	RAWSlots           int           `toml:"raw_slots" role:"ap"`
	IdlePeriods        []Duration    `toml:"idle_periods" role:"ap"`
	AccessNetwork      AccessNetwork `toml:"access_network" role:"ap"`
	Internet           bool          `toml:"internet" role:"ap"`
}

// Service is a station's service type, or the only one that an AP admits. The
// zero value is none, and an AP then admits all.
type Service uint8

// The service types.
const (
	ServiceSensor  = Service(frame.ServiceSensor)
	ServiceOffload = Service(frame.ServiceOffload)
)

var serviceNames = []string{"any", ServiceSensor: "sensor", ServiceOffload: "offload"}

func (s Service) String() string { return enumName(s, serviceNames) }

// MarshalText writes the name that a file uses.
func (s Service) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText reads a name in any letter case.
func (s *Service) UnmarshalText(text []byte) error { return conf.Enum(s, text, serviceNames) }

// AccessNetwork is the kind of network that an AP announces: one more than its
// Access Network Type (802.11-2020, 9.4.2.91). The zero value announces none.
type AccessNetwork uint8

var accessNetworkNames = []string{"none", "private", "guest", "chargeable", "free", "personal", "emergency"}

func (a AccessNetwork) String() string { return enumName(a, accessNetworkNames) }

// MarshalText writes the name that a file uses.
func (a AccessNetwork) MarshalText() ([]byte, error) { return []byte(a.String()), nil }

// UnmarshalText reads a name in any letter case.
func (a *AccessNetwork) UnmarshalText(text []byte) error {
	return conf.Enum(a, text, accessNetworkNames)
}

// Limits of the settings.
const (
	maxDTIMPeriod     = 255
	maxSegments       = 16
	maxRAWGroups      = 16
	minRAWSlot        = time.Millisecond
	maxIdlePeriods    = 16
	minIdlePeriod     = 2 * time.Second
	minSearchInterval = 10 * time.Second
	longestDoze       = 180 * 24 * time.Hour
)

func (c *Config) checkPower() error {
	shortest, longest := phyif.TU(minBeaconInterval).Duration(), longestDoze
	if c.Band == phyif.Legacy {
		longest = 10 * time.Minute // the field counts beacons in 16 bits
	}
	switch listen := c.ListenInterval.Std(); {
	case c.Band.Band().Directional && c.PowerSave:
		return conf.Errorf("power_save", `band %v has no power save: remove it, or use band "s1g" or "legacy"`, c.Band)
	case c.Band.Band().Directional && c.DTIMPeriod != 0:
		return conf.Errorf("dtim_period", "band %v has no TIM: remove it", c.Band)
	case c.DTIMPeriod < 0 || c.DTIMPeriod > maxDTIMPeriod:
		return conf.Errorf("dtim_period", "%d is out of range: choose from 1 to %d", c.DTIMPeriod, maxDTIMPeriod)
	case listen != 0 && !c.PowerSave:
		return conf.Errorf("listen_interval", "has no effect on a station that stays awake: add power_save = true")
	case listen != 0 && (listen < shortest || listen > longest):
		return conf.Errorf("listen_interval", "%v is out of range: choose from %v to %v", c.ListenInterval, Duration(shortest), longest)
	case c.SearchInterval != 0 && !c.PowerSave:
		return conf.Errorf("search_interval", "has no effect on a station that stays awake, which searches without a pause: add power_save = true")
	case c.SearchInterval != 0 && (c.SearchInterval.Std() < minSearchInterval || c.SearchInterval.Std() > longestDoze):
		return conf.Errorf("search_interval", "%v is out of range: choose from %v to %v", c.SearchInterval, minSearchInterval, longestDoze)
	}
	return nil
}

func (c *Config) checkS1G() error {
	if c.Band != phyif.S1G {
		settings, defaults := reflect.ValueOf(c.S1GConfig), reflect.ValueOf(DefaultConfig().S1GConfig)
		for _, f := range conf.Fields(settings.Type()) {
			if v := settings.FieldByIndex(f.Index); !v.IsZero() && !reflect.DeepEqual(v.Interface(), defaults.FieldByIndex(f.Index).Interface()) {
				return conf.Errorf(f.Key, `works only with band = "s1g": remove it, or change the band`)
			}
		}
		return nil
	}
	if err := c.checkAntennas(); err != nil {
		return err
	}
	if c.Role == RoleAP {
		return c.checkS1GAP()
	}
	switch idle := c.MaxIdle.Std(); {
	case c.NonTIM && c.ListenInterval == 0:
		return conf.Errorf("non_tim", `needs to know how often to poll: add power_save = true and, say, listen_interval = "1m"`)
	case idle != 0 && (idle < minIdlePeriod || idle > longestDoze):
		return conf.Errorf("max_idle", "%v is out of range: choose from %v to %v", c.MaxIdle, minIdlePeriod, longestDoze)
	case c.DirectLinks && (c.PowerSave || !c.HeaderCompression):
		return conf.Errorf("direct_links", "needs a station that stays awake and has header_compression: remove one of the settings")
	}
	return nil
}

func (c *Config) checkS1GAP() error {
	full, room := c.FullBeaconInterval, rawRoom(c.BeaconInterval.Std())
	switch {
	case full%c.BeaconInterval != 0 || full.TU() > 1<<16-1:
		return conf.Errorf("full_beacon_interval", "%v must be a multiple of beacon_interval, %v, and at most 65535TU", full, c.BeaconInterval)
	case c.TIMSegments < 0 || c.TIMSegments > maxSegments:
		return conf.Errorf("tim_segments", "%d is out of range: choose from 1 to %d", c.TIMSegments, maxSegments)
	case c.DTIMPeriod != 0 && c.TIMSegments > c.DTIMPeriod:
		return conf.Errorf("tim_segments", "%d segments take a beacon each, and dtim_period has only %d: raise that, or remove one of the two", c.TIMSegments, c.DTIMPeriod)
	case !c.RAW && (c.RAWGroups != 0 || c.RAWSlots != 0):
		return conf.Errorf("raw", "false clashes with raw_groups and raw_slots: remove them, or it")
	case c.RAWGroups < 0 || c.RAWGroups > maxRAWGroups || bits.OnesCount(uint(c.RAWGroups)) > 1:
		return conf.Errorf("raw_groups", "%d is not one of 1, 2, 4, 8 and 16", c.RAWGroups)
	case c.RAWSlots < 0 || c.RAWSlots > min(frame.MaxRAWSlots, int(room/minRAWSlot)):
		return conf.Errorf("raw_slots", "%d is out of range: with beacon_interval = %q, choose from 1 to %d",
			c.RAWSlots, c.BeaconInterval, min(frame.MaxRAWSlots, int(room/minRAWSlot)))
	case c.Internet && c.AccessNetwork == 0:
		return conf.Errorf("internet", `is announced with the kind of network: add access_network, such as "private"`)
	case len(c.IdlePeriods) > maxIdlePeriods:
		return conf.Errorf("idle_periods", "there are %d, and the limit is %d", len(c.IdlePeriods), maxIdlePeriods)
	}
	for _, period := range c.IdlePeriods {
		if period.Std() < minIdlePeriod || period.Std() > longestDoze {
			return conf.Errorf("idle_periods", "%v is out of range: choose from %v to %v", period, minIdlePeriod, longestDoze)
		}
	}
	return nil
}
