package sme

import (
	"wland/datapath"
	"wland/internal/conf"
	"wland/internal/frame"
)

const maxAntennas = 4

func (c *Config) checkAntennas() error {
	if c.Antennas < 1 || c.Antennas > maxAntennas {
		return conf.Errorf("antennas", "%d is out of range: choose from 1 to %d", c.Antennas, maxAntennas)
	}
	return nil
}

// spatial returns what this station offers of its PHY. It receives whatever the
// modem can, whichever of those it sends. Only an AP sends to several users.
func (l s1gLink) spatial() frame.S1GSpatial {
	cfg := &l.cfg
	return frame.S1GSpatial{
		Streams: cfg.Antennas, LDPC: true, ShortGI: true, STBC: true,
		Beamformer: cfg.Beamforming && cfg.Antennas > 1, Beamformee: cfg.Beamforming, MultiUser: cfg.MultiUser,
	}
}

// agreeSpatial tells the data path what both ends can do (802.11ah framework,
// 3.4 and 3.5).
func (l s1gLink) agreeSpatial(p *peer) {
	capabilities, _ := p.elements.S1GCapabilities()
	ours, theirs := l.spatial(), capabilities.Spatial
	l.path.SetSpatial(p.addr, datapath.Spatial{
		Antennas: theirs.Streams, LDPC: l.cfg.LDPC && theirs.LDPC, ShortGI: l.cfg.ShortGI && theirs.ShortGI,
		Steer: ours.Beamformer && theirs.Beamformee, STBC: ours.Streams > 1 && theirs.STBC,
		MultiUser: l.ap != nil && ours.MultiUser && theirs.MultiUser,
	})
}
