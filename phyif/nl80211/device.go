// Package nl80211 drives a 2.4 or 5 GHz card as a [phyif.Device], on the legacy
// band, by injecting frames through an active monitor interface.
//
// The chip contends, acknowledges and retries. Beacons, windows and the
// Aggregation-ACK run in the caller's goroutine, as exactly as that is scheduled.
package nl80211

import (
	"errors"
	"log/slog"
	"os"
	"time"

	"wland/internal/poll"
	"wland/phyif"
	"wland/phyif/nl80211/internal/cardmac"
	"wland/phyif/nl80211/internal/wiphy"
)

// batchSize bounds the packets of one Poll.
const batchSize = 64

// Config says which card to drive.
type Config struct {
	// Card is the name of a wiphy, such as "phy0".
	Card string
	// Addr is the address that the chip acknowledges frames for.
	Addr phyif.Addr
	// Log may be nil.
	Log *slog.Logger
}

// Device is a card. It is down while the card is missing, blocked by rfkill or
// in another program's hands, and comes up by itself when that is over.
type Device struct {
	cfg   Config
	start time.Time
	loop  *poll.Loop
	armed phyif.Time

	conn  *wiphy.Conn // nil, as is watch, until the kernel has nl80211
	watch *wiphy.Watch
	// permanent is the address of the card last used, by which it is known again
	// when it comes back under a new name.
	permanent phyif.Addr
	monitor   *monitor
	mac       *cardmac.MAC // nil while the device is down
	nextCheck phyif.Time
	trusted   phyif.Time // until when the card is taken to be on its channel

	state     phyif.State
	announced bool
}

// Open takes on a card. It needs CAP_NET_ADMIN and CAP_NET_RAW, and fails only
// for the lack of those or of descriptors.
func Open(cfg Config) (*Device, error) {
	if cfg.Log == nil {
		cfg.Log = slog.New(slog.DiscardHandler)
	}
	loop, err := poll.NewLoop()
	if err != nil {
		return nil, err
	}
	d := &Device{cfg: cfg, start: time.Now(), loop: loop, armed: phyif.Never}
	if err := d.review(); errors.Is(err, os.ErrPermission) {
		return nil, errors.Join(errors.New("a card needs CAP_NET_ADMIN and CAP_NET_RAW"), err, d.Close())
	}
	d.Flush()
	return d, nil
}

// Abilities is part of [phyif.Radio].
func (d *Device) Abilities() phyif.Abilities {
	a := phyif.Abilities{Antennas: 1, MaxFrame: cardmac.MaxFrame}
	if d.monitor != nil {
		a.Barred = d.monitor.barred
	}
	return a
}

// Now is part of [phyif.Device].
func (d *Device) Now() phyif.Time { return phyif.Time(time.Since(d.start)) }

// FD is part of [phyif.Device].
func (d *Device) FD() int { return d.loop.FD() }

// Submit is part of [phyif.Radio].
func (d *Device) Submit(command phyif.Command) {
	if d.mac == nil || !d.announced {
		return
	}
	switch c := command.(type) {
	case *phyif.Reset:
		d.monitor.setPower(c.Power)
	case *phyif.ReadCounters:
		d.mac.Overran(d.monitor.socket.dropped())
	}
	d.mac.Submit(command, d.Now())
}

// Flush is part of [phyif.Device]. A change of channel blocks it for as long as
// the driver takes.
func (d *Device) Flush() {
	next := d.nextCheck
	if d.mac != nil && d.announced {
		next = min(next, d.work())
		if d.mac.Pending() || d.monitor.fault != nil {
			next = 0
		}
	}
	if !d.announced {
		next = 0
	}
	// Waking once for nothing is cheaper than following every deadline put off.
	if now := d.Now(); next < d.armed || d.armed <= now && next != d.armed {
		d.armed = next
		d.loop.Timer.Reset(next.Sub(now))
	}
}

// Poll is part of [phyif.Device].
func (d *Device) Poll(deliver func(phyif.Event)) {
	changed := false
	for _, event := range d.loop.Ready() {
		if d.watch != nil && int(event.Fd) == d.watch.FD() {
			d.watch.Clear()
			changed = true
		}
	}
	if changed && d.mac == nil { // a try that fails makes events of its own
		changed, d.nextCheck = false, min(d.nextCheck, d.Now().Add(verifyPeriod))
	}
	if d.mac != nil && d.announced {
		d.receive(deliver)
	}
	if changed || d.Now() >= d.nextCheck || d.mac != nil && d.monitor.fault != nil {
		d.check(changed)
	}
	if !d.announced {
		d.announced = true
		state := d.state
		deliver(&state)
	}
}

func (d *Device) receive(deliver func(phyif.Event)) {
	d.mac.Deliver(deliver)
	for range batchSize {
		packet, age, err := d.monitor.socket.read()
		if d.monitor.fail(err); packet == nil {
			break
		}
		d.mac.Receive(packet, d.Now().Add(-age))
		d.mac.Deliver(deliver)
	}
	// Work here too, so that the station learns of a TBTT in the same batch.
	d.work()
	d.mac.Deliver(deliver)
}

// Close is part of [phyif.Device].
func (d *Device) Close() error {
	var errs []error
	if d.mac != nil {
		errs = append(errs, d.monitor.lower())
	}
	if d.monitor != nil {
		errs = append(errs, d.conn.Delete(d.monitor.index()))
	}
	if d.conn != nil {
		errs = append(errs, d.conn.Close(), d.watch.Close())
	}
	return errors.Join(append(errs, d.loop.Close())...)
}
