package sme

import (
	"errors"
	"net/netip"
	"reflect"
)

// Reconfigure changes the settings of a running station. Links are kept if the
// change allows; otherwise the station says goodbye and starts afresh. On an
// error nothing changes.
func (s *Station) Reconfigure(cfg Config) error {
	if err := cfg.Validate(); err != nil {
		return err
	}
	if cfg.Role != s.cfg.Role || cfg.Band != s.cfg.Band || cfg.Address != s.cfg.Address {
		return errors.New("role, band and address cannot change in a running station: restart it")
	}
	inPlace := reflect.DeepEqual(cfg.onAir(), s.cfg.onAir())
	s.cfg = cfg
	s.path.Reconfigure(s.pathConfig())
	if inPlace {
		s.on.reconfigured.run()
	} else {
		s.stop()
	}
	return nil
}

// onAir returns c without the settings that can change under a live link.
func (c Config) onAir() Config {
	c.MCS, c.Isolate, c.Roaming, c.MaxStations = nil, false, false, 0
	c.Allow, c.Deny, c.Neighbours = nil, nil, nil
	c.AutoQAB, c.AutoDCT, c.MaxQuietShare, c.MinMoveInterval = false, false, 0, 0
	c.SpatialSharing, c.CoexistenceEvery, c.AlternativeChannel, c.AlternativeTime = false, 0, 0, 0
	c.AutoDBC, c.DMGShare, c.SearchInterval = false, 0, 0
	c.IP, c.Bridge, c.MTU = netip.Prefix{}, "", 0
	c.Capture, c.ControlGroup, c.Metrics = "", "", ""
	return c
}
