package audit

// isNotification reports whether a DMG Beacon is in a large band, from a BSS in a
// small one (802.11aj CDMG proposal, 8.3.4.1 and 9.40.2.2).
func (p *packet) isNotification() bool {
	control := p.from(23, 6)
	return control != nil && control[5]>>4&3 == 1 && p.Channel.Width == 2160
}

// learn takes the schedule of an AP's DMG Beacon. Each band has its own.
func (s *station) learn(ap *station, beacon *packet, told *schedule) {
	switch {
	case !beacon.isNotification():
		if s.schedules[ap] = told; beacon.Channel.Width == 2160 {
			delete(s.notified, ap)
		}
	case told != nil:
		told.large, s.notified[ap] = beacon.Channel, told
	}
}

// told returns the schedule of an AP's that a station has for a frame's channel.
func (s *station) told(ap *station, p *packet) *schedule {
	if notified := s.notified[ap]; notified != nil && notified.large == p.Channel {
		return notified
	}
	return s.schedules[ap]
}
