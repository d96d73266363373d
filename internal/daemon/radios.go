package daemon

import (
	"fmt"
	"log/slog"

	"wland/phyif"
	"wland/phyif/softphy"
	"wland/sme"
)

// radios opens each kind of back end.
var radios = map[sme.Driver]func(*sme.Config, *slog.Logger) (phyif.Device, error){
	sme.DriverSoft:    openSoft,
	sme.DriverNL80211: openCard,
}

func openRadio(cfg *sme.Config, log *slog.Logger) (phyif.Device, error) {
	open := radios[cfg.Radio.Driver]
	if open == nil {
		return nil, &ConfigError{fmt.Errorf("this build has no %v radios", cfg.Radio.Driver)}
	}
	radio, err := open(cfg, log)
	if err != nil {
		return nil, fmt.Errorf("open radio %v: %w", cfg.Radio, err)
	}
	return radio, nil
}

func openSoft(cfg *sme.Config, _ *slog.Logger) (phyif.Device, error) {
	return softphy.Dial(softphy.ClientConfig{Socket: cfg.Radio.Device, Addr: cfg.Address})
}
