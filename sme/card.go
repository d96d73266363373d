package sme

import (
	"fmt"
	"math"

	"wland/internal/conf"
	"wland/phyif"
)

// checkCard refuses what no card can do. What one card cannot, the daemon finds
// out when it opens it.
func (c *Config) checkCard() error {
	switch {
	case c.Radio.Driver != DriverNL80211:
	case c.PowerSave:
		return conf.Errorf("power_save", "a card cannot doze in monitor mode: remove the key")
	case c.Power < 0 || float64(c.Power) != math.Trunc(float64(c.Power)):
		return conf.Errorf("tx_power", "a card takes only whole dBm from 1 up, and not %g", c.Power)
	}
	return nil
}

// barred says why the radio cannot take part in a BSS on a channel, if so.
func (s *Station) barred(channel phyif.Channel) string {
	if !s.env.Radio.Abilities().Barred.Has(channel.Number) {
		return ""
	}
	return fmt.Sprintf("the card may not transmit on channel %d", channel.Number)
}
