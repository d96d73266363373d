package sme

import (
	"crypto/sha256"
	"net/netip"
	"os"
	"path/filepath"
	"time"

	"wland/internal/conf"
	"wland/phyif"
)

// Config is a daemon's file, which docs/configuration.md describes key by key.
// Start from [DefaultConfig], and call [Config.Validate] before use.
//
// A field's toml tag is its key, in daemon files and in scenarios alike. A role
// tag refuses the key on the other role.
type Config struct {
	Interface string              `toml:"interface"`
	Role      Role                `toml:"role"`
	Address   phyif.Addr          `toml:"address"`
	Radio     RadioName           `toml:"radio"`
	Band      phyif.BandID        `toml:"band"`
	Channel   phyif.ChannelNumber `toml:"channel"`       // 0: an AP takes the default one, and a station scans all
	Region    string              `toml:"region"`        // whose s1g channels to use
	Primary   *int                `toml:"primary_index"` // which 2 MHz part of a wide s1g channel is primary
	Power     phyif.DBm           `toml:"tx_power"`      // 0: the band's usual one

	SSID       SSID      `toml:"ssid"`
	Passphrase Secret    `toml:"passphrase"`
	Security   Security  `toml:"security"`
	SAEMethod  SAEMethod `toml:"sae_method" role:"sta"`
	GroupRekey Duration  `toml:"group_rekey" role:"ap"` // 0: never
	Networks   []Network `toml:"network" role:"sta"`
	Roaming    bool      `toml:"roaming" role:"sta"`

	MCS         *phyif.MCS   `toml:"mcs"` // nil: adaptive
	Aggregation bool         `toml:"aggregation"`
	PowerSave   bool         `toml:"power_save" role:"sta"`
	Heartbeat   bool         `toml:"heartbeat" role:"sta"`
	FourAddress bool         `toml:"four_address"`
	Neighbours  []phyif.Addr `toml:"neighbours"`

	BeamRefinement bool      `toml:"beam_refinement"`
	BeamTracking   bool      `toml:"beam_tracking"`
	ShortSSW       bool      `toml:"short_ssw"`
	LQI            phyif.LQI `toml:"lqi"`

	DirectionsPerInterval int         `toml:"directions_per_interval" role:"ap"` // 0: all
	OtherBands            []OtherBand `toml:"other_bands"`

	BeaconInterval Duration     `toml:"beacon_interval" role:"ap"`
	Allow          []phyif.Addr `toml:"allow" role:"ap"`
	Deny           []phyif.Addr `toml:"deny" role:"ap"`
	MaxStations    int          `toml:"max_stations" role:"ap"` // 0: the band's limit
	Isolate        bool         `toml:"isolate" role:"ap"`

	AutoQAB         bool     `toml:"auto_qab" role:"ap"`
	AutoDCT         bool     `toml:"auto_dct" role:"ap"`
	AutoDBC         bool     `toml:"auto_dbc" role:"ap"`
	DMGShare        float64  `toml:"dmg_share" role:"ap"`
	MaxQuietShare   float64  `toml:"max_quiet_share" role:"ap"`
	MinMoveInterval Duration `toml:"min_move_interval" role:"ap"`

	PowerConfig
	S1GConfig

	SpatialSharing     bool                `toml:"spatial_sharing" role:"ap"`
	CoexistenceEvery   uint8               `toml:"coexistence_every" role:"ap"` // beacon intervals; 0: never
	AlternativeChannel phyif.ChannelNumber `toml:"alternative_channel" role:"ap"`
	AlternativeTime    Duration            `toml:"alternative_time" role:"ap"`

	// The rest concerns the daemon's host, and not the air.

	IP           netip.Prefix `toml:"ip"`
	Bridge       string       `toml:"bridge"`
	MTU          int          `toml:"mtu"`
	Offload      bool         `toml:"offload"`
	Capture      string       `toml:"capture"`       // a pcapng file
	ControlGroup string       `toml:"control_group"` // its members may change things over netlink
	Metrics      string       `toml:"metrics"`       // the HOST:PORT that serves Prometheus metrics
}

// Network is one network that a station may join.
type Network struct {
	SSID       SSID     `toml:"ssid"`
	Passphrase Secret   `toml:"passphrase"`
	Security   Security `toml:"security"`
}

// DefaultConfig returns the settings of an empty file.
func DefaultConfig() Config {
	return Config{
		Interface:       "wlan0",
		Radio:           RadioName{Driver: DriverSoft, Device: "/run/wlanair/air.sock"},
		Band:            phyif.DMG,
		Roaming:         true,
		Aggregation:     true,
		BeamRefinement:  true,
		BeamTracking:    true,
		BeaconInterval:  Duration(phyif.TU(100).Duration()),
		GroupRekey:      Duration(24 * time.Hour),
		MaxQuietShare:   0.4,
		DMGShare:        0.2,
		MinMoveInterval: Duration(30 * time.Second),
		PowerConfig:     PowerConfig{TSFAccuracy: 20},
		S1GConfig:       S1GConfig{HeaderCompression: true, RAW: true, Antennas: 1, Beamforming: true, MultiUser: true},
		AlternativeTime: Duration(10 * time.Second),
		MTU:             1500,
		Offload:         true,
	}
}

// LoadConfig reads and validates a daemon's file. Errors name the file, the
// line and the fix. Without an address key, the address follows from the host's
// name and the file's path, so that it survives a restart.
func LoadConfig(path string) (Config, error) {
	table, err := conf.Load(path)
	if err != nil {
		return Config{}, err
	}
	host, _ := os.Hostname() // without either one, the address is only less unique
	absolute, _ := filepath.Abs(path)
	c := DefaultConfig()
	c.Address = AddressOf(host + ":" + absolute)
	if err := table.Decode(&c); err != nil {
		return Config{}, err
	}
	return c, table.Locate(c.Validate())
}

// AddressOf returns the locally administered address that a name stands for.
func AddressOf(name string) phyif.Addr {
	sum := sha256.Sum256([]byte(name))
	return phyif.Addr{0x02, sum[0], sum[1], sum[2], sum[3], sum[4]}
}

// allNetworks returns the network of the flat keys, if there is one, and then
// those of the [[network]] tables.
func (c *Config) allNetworks() []Network {
	if c.SSID == "" {
		return c.Networks
	}
	return append([]Network{{c.SSID, c.Passphrase, c.Security}}, c.Networks...)
}

// band returns the band's table, with the channels of the region.
func (c *Config) band() *phyif.Band {
	if regional, err := c.Band.Band().In(c.Region); err == nil {
		return regional
	}
	return c.Band.Band()
}

// channel returns the channel that an AP starts on.
func (c *Config) channel() (phyif.Channel, error) {
	channel, err := c.band().Channel(c.Channel)
	if err != nil || c.Primary == nil {
		return channel, err
	}
	return channel.WithPrimary(*c.Primary)
}

// channels returns the channels that a station scans.
func (c *Config) channels() []phyif.Channel {
	if only, err := c.channel(); err == nil && c.Channel != 0 {
		return []phyif.Channel{only}
	}
	return c.band().Channels
}
