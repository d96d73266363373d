package daemon

import (
	"cmp"
	"fmt"
	"log/slog"
	"slices"

	"wland/internal/conf"
	"wland/phyif"
	"wland/phyif/nl80211"
	"wland/sme"
)

func openCard(cfg *sme.Config, log *slog.Logger) (phyif.Device, error) {
	if err := checkCard(cfg); err != nil {
		return nil, err
	}
	return nl80211.Open(nl80211.Config{Card: cfg.Radio.Device, Addr: cfg.Address, Log: log})
}

// checkCard refuses the settings that the card, if there is one and it is
// present, cannot do.
func checkCard(cfg *sme.Config) error {
	if cfg.Radio.Driver != sme.DriverNL80211 {
		return nil
	}
	cards, err := nl80211.Cards()
	i := slices.IndexFunc(cards, func(c nl80211.Card) bool { return c.Name == cfg.Radio.Device })
	if i < 0 {
		return err
	}
	if err := suits(&cards[i], cfg); err != nil {
		return &ConfigError{err}
	}
	return nil
}

func suits(card *nl80211.Card, cfg *sme.Config) error {
	if card.Unfit() {
		return conf.Errorf("radio", "%s %s", card.Name, card.Verdict())
	}
	if cfg.Channel == 0 && cfg.Role == sme.RoleStation {
		return nil
	}
	wanted, err := cfg.Band.Band().Channel(cfg.Channel)
	if err != nil {
		return err
	}
	channel, has := card.Channel(wanted.Number)
	advice := fmt.Sprintf("it may transmit on %s (`iw reg set` names the country)", cmp.Or(card.Numbers(""), "none"))
	switch {
	case !has:
		return conf.Errorf("channel", "%s has no channel %d: %s", card.Name, wanted.Number, advice)
	case channel.Bar != "":
		return conf.Errorf("channel", "%d is a %s channel for %s: %s", wanted.Number, channel.Bar, card.Name, advice)
	case cfg.Power > channel.MaxPower:
		return conf.Errorf("tx_power", "%s may send at most %g dBm on channel %d", card.Name, channel.MaxPower, wanted.Number)
	}
	return nil
}
