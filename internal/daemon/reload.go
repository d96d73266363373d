package daemon

import (
	"errors"
	"fmt"

	"wland/sme"
)

// Reload is part of nl.Backend.
func (d *daemon) Reload(done func(error)) {
	cfg, err := Load(d.path)
	d.loop.post(func() {
		if err == nil {
			err = d.apply(cfg)
		}
		if err != nil {
			d.log.Error("reload failed: the old settings stay", "error", err)
		} else {
			d.log.Info("reloaded", "file", d.path)
		}
		done(err)
	})
}

// fixedKey returns the first changed key of those that need a restart.
func fixedKey(old, next *sme.Config) string {
	switch {
	case next.Interface != old.Interface:
		return "interface"
	case next.Radio != old.Radio:
		return "radio"
	case next.Offload != old.Offload:
		return "offload"
	case next.Role != old.Role:
		return "role"
	case next.Band != old.Band:
		return "band"
	case next.Address != old.Address:
		return "address"
	}
	return ""
}

// apply changes all settings, or none.
func (d *daemon) apply(cfg sme.Config) (err error) {
	if key := fixedKey(&d.cfg, &cfg); key != "" {
		return fmt.Errorf("%s: %s cannot change in a running daemon: restart it", d.path, key)
	}
	if cfg.Channel != d.cfg.Channel || cfg.Power != d.cfg.Power {
		if err := checkCard(&cfg); err != nil {
			return err
		}
	}
	var undo []func() error
	defer func() {
		for i := len(undo) - 1; err != nil && i >= 0; i-- {
			err = errors.Join(err, undo[i]())
		}
	}()

	undo = append(undo, func() error { return d.control.SetGroup(d.cfg.ControlGroup) })
	if err := d.control.SetGroup(cfg.ControlGroup); err != nil {
		return err
	}
	undo = append(undo, func() error { return d.host.Reconfigure(tapConfig(&d.cfg)) })
	if err := d.host.Reconfigure(tapConfig(&cfg)); err != nil {
		return err
	}
	if cfg.Metrics != d.cfg.Metrics {
		undo = append(undo, func() error { return d.moveMetrics(d.cfg.Metrics) })
		if err := d.moveMetrics(cfg.Metrics); err != nil {
			return err
		}
	}
	file := d.radio.file
	if cfg.Capture != d.cfg.Capture {
		if file, err = createCapture(cfg.Capture); err != nil {
			return err
		} else if file != nil {
			undo = append(undo, file.Close)
		}
	}
	if err := d.station.Reconfigure(cfg); err != nil {
		return err
	}
	if file != d.radio.file {
		d.radio.record(file)
	}
	d.cfg = cfg
	return nil
}

// moveMetrics closes first, because the two addresses may share a port.
func (d *daemon) moveMetrics(address string) (err error) {
	if d.metrics != nil {
		if err := d.metrics.Close(); err != nil {
			return err
		}
	}
	d.metrics, err = d.serveMetrics(address)
	return err
}
