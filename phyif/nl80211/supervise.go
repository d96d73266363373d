package nl80211

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"wland/phyif"
	"wland/phyif/nl80211/internal/cardmac"
	"wland/phyif/nl80211/internal/wiphy"
)

// Neither rfkill, nor an interface going up or down, nor a monitor's change of
// channel makes an nl80211 event, so the card is also looked at now and then.
const (
	verifyPeriod = 250 * time.Millisecond
	retryPeriod  = time.Second
	// trustPeriod is how long after a look at its channel the card is given frames.
	trustPeriod = 10 * time.Millisecond
)

// work lets the MAC send, on a channel that has just been seen to be the right one.
func (d *Device) work() phyif.Time {
	if d.Now() >= d.trusted {
		d.monitor.verify()
		d.trusted = d.Now().Add(trustPeriod)
	}
	return d.mac.Work(d.Now())
}

// check looks at the card: closely if an event has said that something changed,
// or if all is not well.
func (d *Device) check(changed bool) {
	if d.mac != nil {
		d.monitor.verify()
		d.nextCheck = d.Now().Add(verifyPeriod)
		if d.mac.Stranded() {
			d.announce(phyif.State{Up: true})
		}
	}
	if changed || d.mac == nil || d.monitor.fault != nil {
		_ = d.review() // it is in the State
	}
}

// review brings the device's state in line with the card's, and returns why it
// is down, if it is.
func (d *Device) review() error {
	err := d.acquire()
	if err == nil {
		return nil
	}
	d.nextCheck = d.Now().Add(retryPeriod)
	if d.mac != nil {
		// Closing the socket takes it out of the loop.
		if err := d.monitor.lower(); err != nil {
			d.cfg.Log.Debug("the card could not be put back as it was", "error", err)
		}
		d.mac, d.nextCheck = nil, d.Now().Add(verifyPeriod)
	}
	if down := (phyif.State{Reason: d.cfg.Card + ": " + err.Error()}); down != d.state {
		d.announce(down)
	}
	return err
}

// announce has the next Poll deliver a State, upon which the station starts afresh.
func (d *Device) announce(state phyif.State) { d.state, d.announced = state, false }

// acquire takes whichever steps remain between no card and a working one.
func (d *Device) acquire() error {
	card, err := d.find()
	if err != nil {
		return err
	}
	if len(card.Lacks) > 0 {
		return errors.New("it " + card.Verdict())
	}
	if d.mac != nil {
		return d.follow(card)
	}
	if d.monitor == nil {
		if d.monitor, err = addMonitor(d.conn, card, d.cfg.Log); err != nil {
			return err
		}
	}
	d.monitor.card, d.monitor.barred, d.permanent = *card, card.barred(), card.Address
	if err := d.monitor.raise(d.cfg.Addr); err != nil {
		return err
	}
	d.mac, d.nextCheck = cardmac.New(d.monitor, randomTSF), d.Now().Add(verifyPeriod)
	d.announce(phyif.State{Up: true})
	return d.loop.Add(d.monitor.socket.fd)
}

func randomTSF() phyif.TSF { return phyif.TSF(rand.Uint64N(1 << 40)) }

// follow takes on the regulatory rules of a working card. A link on a channel
// that is still allowed goes on.
func (d *Device) follow(card *Card) error {
	before := d.monitor.barred
	d.monitor.card, d.monitor.barred = *card, card.barred()
	if d.monitor.barred != before && (!d.mac.InBSS() || d.mac.Stranded()) {
		d.announce(phyif.State{Up: true})
	}
	return d.monitor.fault
}

// find describes the card afresh.
func (d *Device) find() (*Card, error) {
	if err := d.connect(); err != nil {
		return nil, err
	}
	own := 0
	if d.monitor != nil {
		own = d.monitor.index()
	}
	cards, err := listCards(d.conn, own)
	if err != nil {
		return nil, err
	}
	if d.monitor != nil && d.mac == nil && !d.keepMonitor() {
		d.monitor = nil
	}
	i := slices.IndexFunc(cards, func(c Card) bool { return c.Address == d.permanent && !d.permanent.IsZero() })
	if i < 0 {
		i = slices.IndexFunc(cards, func(c Card) bool { return c.Name == d.cfg.Card })
	}
	if i < 0 {
		return nil, missing(cards)
	}
	return &cards[i], nil
}

// keepMonitor reports whether the interface is still there, and still a monitor.
func (d *Device) keepMonitor() bool {
	now, err := d.conn.Interface(d.monitor.index())
	if err == nil && !now.Monitor {
		err = d.conn.Delete(now.Index)
		return err != nil // to try again
	}
	return err == nil
}

func missing(cards []Card) error {
	if len(cards) == 0 {
		return errors.New("there is no such card, nor any other")
	}
	var names []string
	for _, c := range cards {
		names = append(names, c.Name)
	}
	return fmt.Errorf("there is no such card, only %s", strings.Join(names, ", "))
}

func (d *Device) connect() error {
	if d.conn != nil {
		return nil
	}
	watch, err := wiphy.NewWatch()
	if err != nil {
		return err
	}
	conn, err := wiphy.Dial()
	if err != nil {
		return errors.Join(err, watch.Close())
	}
	d.conn, d.watch = conn, watch
	return d.loop.Add(watch.FD())
}
