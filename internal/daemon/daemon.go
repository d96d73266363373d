// Package daemon runs one station in real time, between a TAP device and a
// radio, under the control of netlink.
//
// One goroutine, the loop, owns the station, the TAP and the radio. The netlink
// server, the metrics server and signals reach them only by posting to it.
package daemon

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"os"
	"path/filepath"
	"sync"
	"time"

	"wland/datapath/tap"
	"wland/internal/metrics"
	"wland/internal/service"
	"wland/internal/version"
	"wland/nl"
	"wland/sme"
)

// stopTime bounds the wait for a station's goodbye. Its own bound is on the
// radio's clock, which may stand still.
const stopTime = time.Second

// ConfigError is a fault in the daemon's file, which a restart would not cure.
type ConfigError struct{ error }

// Unwrap returns the fault.
func (e *ConfigError) Unwrap() error { return e.error }

// Load reads a daemon's file, and checks all that can be checked without
// touching a device. An error is a *ConfigError.
func Load(path string) (sme.Config, error) {
	cfg, err := sme.LoadConfig(path)
	if err != nil {
		return cfg, &ConfigError{err}
	}
	if err := nl.CheckGroup(cfg.ControlGroup); err != nil {
		return cfg, &ConfigError{fmt.Errorf("%s: %w", path, err)}
	}
	return cfg, nil
}

// daemon belongs to its loop, but for path, log and loop, which never change.
type daemon struct {
	path    string
	log     *slog.Logger
	loop    *loop
	started time.Time

	cfg     sme.Config
	host    *tap.Device
	radio   *recordedRadio
	station *sme.Station
	control *nl.Server
	metrics *metrics.Server // nil if off
	// status holds the latest line for systemd, which must not hold up the loop.
	status chan string
}

// Run runs the station of a file until ctx ends. Each signal on reload has it
// read the file again.
func Run(ctx context.Context, path string, log *slog.Logger, reload <-chan os.Signal) (err error) {
	if path, err = filepath.Abs(path); err != nil {
		return err
	}
	d := &daemon{path: path, log: log, started: time.Now(), status: make(chan string, 1)}
	defer func() { err = errors.Join(err, d.close()) }()
	if err := d.open(); err != nil {
		return err
	}
	log.Info("started", "version", version.String(), "interface", d.cfg.Interface, "role", d.cfg.Role,
		"address", d.cfg.Address, "radio", d.cfg.Radio, "offload", d.host.Stats().Offload)
	service.Ready()

	running, finish := context.WithCancel(context.Background())
	var helpers sync.WaitGroup
	defer helpers.Wait()
	defer finish()
	helpers.Go(func() { service.Watchdog(running, d.loop.post) })
	helpers.Go(func() { d.supervise(running, ctx.Done(), reload) })

	if err = d.loop.run(); err != nil {
		// The interface is gone, but the peers can still be told.
		d.stop()
		err = errors.Join(fmt.Errorf("%s: %w", d.cfg.Interface, err), d.loop.run())
	}
	return err
}

func (d *daemon) open() (err error) {
	if d.cfg, err = Load(d.path); err != nil {
		return err
	}
	if d.host, err = tap.Open(tapConfig(&d.cfg)); err != nil {
		return err
	}
	device, err := openRadio(&d.cfg, d.log)
	if err != nil {
		return err
	}
	d.radio = &recordedRadio{Device: device, bare: device, log: d.log}
	d.station, err = sme.New(d.cfg, sme.Environment{
		Radio: d.radio, Host: d.host, Log: d.log,
		Events: d.publish, Carrier: d.setCarrier, Load: newLoadMeter(), Now: d.radio.Now(),
	})
	if err != nil {
		return err
	}
	if d.loop, err = newLoop(d.station, d.radio, d.host); err != nil {
		return err
	}
	if d.metrics, err = d.serveMetrics(d.cfg.Metrics); err != nil {
		return err
	}
	file, err := createCapture(d.cfg.Capture)
	if err != nil {
		return err
	}
	d.radio.record(file)
	d.control, err = nl.Listen(d.cfg.Interface, d.cfg.ControlGroup, d)
	return err
}

func tapConfig(cfg *sme.Config) tap.Config {
	host := tap.Config{Name: cfg.Interface, Addr: cfg.Address, MTU: cfg.MTU, Bridge: cfg.Bridge, Offload: cfg.Offload}
	if cfg.IP.IsValid() {
		host.Addresses = []netip.Prefix{cfg.IP}
	}
	return host
}

// close releases whatever open got as far as.
func (d *daemon) close() error {
	var errs []error
	if d.control != nil {
		errs = append(errs, d.control.Close())
	}
	if d.metrics != nil {
		errs = append(errs, d.metrics.Close())
	}
	if d.loop != nil {
		errs = append(errs, d.loop.close())
	}
	if d.radio != nil {
		d.radio.record(nil)
		errs = append(errs, d.radio.Close())
	}
	if d.host != nil {
		errs = append(errs, d.host.Close())
	}
	return errors.Join(errs...)
}

// supervise does the waiting that the loop must not.
func (d *daemon) supervise(running context.Context, stop <-chan struct{}, reload <-chan os.Signal) {
	for {
		select {
		case <-running.Done():
			return
		case <-stop:
			stop = nil
			service.Stopping()
			d.loop.post(d.stop)
		case <-reload:
			d.Reload(func(error) {}) // it logs the outcome
		case line := <-d.status:
			service.Status(line)
		}
	}
}

func (d *daemon) stop() {
	d.station.Close()
	time.AfterFunc(stopTime, func() { d.loop.post(d.loop.abandon) })
}

func (d *daemon) publish(event sme.Event) {
	if d.control != nil {
		d.control.Publish(event)
	}
	if event.Kind != sme.EventState {
		return
	}
	line := string(event.State)
	if event.Detail != "" {
		line += ": " + event.Detail
	}
	select {
	case <-d.status:
	default:
	}
	d.status <- line
}

func (d *daemon) setCarrier(up bool) {
	if err := d.host.SetCarrier(up); err != nil {
		d.log.Warn("cannot set the carrier", "error", err)
	}
}
