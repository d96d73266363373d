package nl80211

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"wland/phyif"
	"wland/phyif/nl80211/internal/cardmac"
	"wland/phyif/nl80211/internal/wiphy"
)

// A prefix and the card's index name an interface.
const monitorPrefix, passivePrefix = "wlandmon", "wlandtmp"

// monitor is the interface that wland adds to a card. It is a cardmac.Card.
type monitor struct {
	conn *wiphy.Conn
	log  *slog.Logger
	link netlink.Link
	card Card
	// barred is card.barred(), which every frame asks for.
	barred phyif.ChannelSet
	// refused is whether the interface last failed to come up.
	refused bool

	// The rest is set while the interface is up.
	socket *socket
	// found is the card's channel and power before wland changed them.
	found wiphy.Interface
	tuned phyif.MHz
	// powerSet is whether wland has ever set the power, and powerPending whether
	// the channel has yet to change since.
	powerSet, powerPending bool
	// fault is the first thing that has gone wrong.
	fault error
}

func addMonitor(conn *wiphy.Conn, card *Card, log *slog.Logger) (*monitor, error) {
	added, err := conn.AddMonitor(card.index, fmt.Sprint(monitorPrefix, card.index), true)
	if err != nil {
		return nil, err
	}
	return &monitor{conn: conn, log: log, link: linkOf(added)}, nil
}

func linkOf(i wiphy.Interface) netlink.Link {
	return &netlink.Device{LinkAttrs: netlink.LinkAttrs{Index: i.Index}}
}

func (m *monitor) index() int { return m.link.Attrs().Index }

// raise brings the interface up. The chip then acknowledges frames for addr.
func (m *monitor) raise(addr phyif.Addr) (err error) {
	const radiotapRoom = 64
	if err := netlink.LinkSetDown(m.link); err != nil { // someone else may have raised it
		return fmt.Errorf("prepare the monitor interface: %w", err)
	}
	if err := netlink.LinkSetHardwareAddr(m.link, addr[:]); err != nil {
		return fmt.Errorf("give the card the address %v: %w", addr, err)
	}
	if err := netlink.LinkSetMTU(m.link, cardmac.MaxFrame+radiotapRoom); err != nil {
		return fmt.Errorf("set the MTU of the monitor interface: %w", err)
	}
	if err := m.setUp(); errors.Is(err, unix.ERFKILL) {
		return errors.New("rfkill blocks it")
	} else if err != nil {
		return fmt.Errorf("bring the monitor interface up: %w", err)
	}
	now, err := m.conn.Interface(m.index())
	if err == nil {
		m.socket, err = openSocket(m.index(), addr)
	}
	if err != nil {
		return errors.Join(err, netlink.LinkSetDown(m.link))
	}
	// After a fault, the card may still have settings of wland's own.
	m.found, m.tuned, m.fault = cmp.Or(m.found, now), 0, nil
	return nil
}

// setUp brings the interface up behind a passive monitor. Linux 6.12 tunes a card
// through a hidden interface that only a passive monitor creates, and that lasts
// until the last monitor goes down. Without it the kernel accepts and reports any
// channel, while the card stays on its first.
func (m *monitor) setUp() error {
	if m.refused { // while rfkill lasts, do not add an interface at each try
		if err := errors.Join(netlink.LinkSetUp(m.link), netlink.LinkSetDown(m.link)); err != nil {
			return err
		}
	}
	passive, err := m.conn.AddMonitor(m.card.index, fmt.Sprint(passivePrefix, m.card.index), false)
	if err != nil {
		return err
	}
	if err = netlink.LinkSetUp(linkOf(passive)); err == nil {
		err = netlink.LinkSetUp(m.link)
	}
	m.refused = err != nil
	return errors.Join(err, m.conn.Delete(passive.Index))
}

// lower takes the interface down, and gives the card back its channel and power.
// After a fault some of that may be impossible.
func (m *monitor) lower() error {
	errs := []error{m.restorePower()}
	if m.found.Tuning.Primary != 0 {
		errs = append(errs, m.retune(m.found.Tuning))
	}
	errs = append(errs, netlink.LinkSetDown(m.link), m.socket.conn.Close())
	m.socket = nil
	return errors.Join(errs...)
}

// restorePower goes by the level that was found, because the kernel does not
// tell what setting led to it.
func (m *monitor) restorePower() error {
	if !m.powerSet {
		return nil
	}
	m.powerPending = true
	for _, channel := range phyif.Legacy.Band().Channels {
		own, _ := m.card.Channel(channel.Number)
		if centerOf(channel) == m.found.Tuning.Primary && m.found.Power > 0 && m.found.Power < own.MaxPower {
			return m.conn.LimitPower(m.card.index, m.found.Power)
		}
	}
	return m.conn.FreePower(m.card.index)
}

func (m *monitor) fail(err error) {
	if errors.Is(err, unix.ENETDOWN) {
		err = errors.New("the monitor interface went down")
	}
	if m.fault == nil {
		m.fault = err
	}
}

// verify takes the channel back from another program. The kernel sends no event
// when that of a monitor interface changes.
func (m *monitor) verify() {
	now, err := m.conn.Interface(m.index())
	switch {
	case err != nil:
		m.fail(err)
	case !now.Monitor || now.Tuning.Primary == 0 && m.tuned != 0:
		m.fail(errors.New("another program has taken it"))
	case now.Tuning.Primary != m.tuned && m.tuned != 0:
		m.log.Warn("another program changed the channel: changing it back", "found_mhz", now.Tuning.Primary, "wanted_mhz", m.tuned)
		m.fail(m.conn.Tune(m.index(), wiphy.Tuning{Primary: m.tuned}))
	}
}

func (m *monitor) setPower(power phyif.DBm) {
	err := m.conn.LimitPower(m.card.index, cmp.Or(power, phyif.Legacy.Band().Power))
	if err == nil {
		m.powerSet, m.powerPending = true, true
	} else if power != 0 || !errors.Is(err, unix.EOPNOTSUPP) {
		m.fail(err)
	}
}

// retune sets the channel. With only monitors up, mac80211 passes a new power to
// the driver when the channel next changes, so it may have to go by way of another.
func (m *monitor) retune(to wiphy.Tuning) error {
	if m.powerPending {
		m.powerPending = false
		for _, channel := range phyif.Legacy.Band().Channels {
			if !m.barred.Has(channel.Number) && centerOf(channel) != to.Primary {
				_ = m.conn.Tune(m.index(), wiphy.Tuning{Primary: centerOf(channel)}) // the next would fail too
				break
			}
		}
	}
	return m.conn.Tune(m.index(), to)
}

func (m *monitor) Send(packet []byte, category phyif.AccessCategory) error {
	err := m.socket.send(packet, category)
	if !errors.Is(err, cardmac.ErrFull) {
		m.fail(err)
	}
	return err
}

func (m *monitor) Tune(channel phyif.Channel) bool {
	if own, ok := m.card.Channel(channel.Number); !ok || own.Bar == Disabled || m.fault != nil {
		return false
	}
	m.tuned = centerOf(channel)
	m.fail(m.retune(wiphy.Tuning{Primary: m.tuned}))
	return m.fault == nil
}

func (m *monitor) Barred() phyif.ChannelSet { return m.barred }

func (m *monitor) Overhear(all bool) { m.fail(m.socket.overhear(all)) }

func (m *monitor) Survey() cardmac.Survey {
	s, _ := m.conn.Survey(m.index(), m.tuned) // many drivers have none
	return cardmac.Survey{Noise: s.Noise, Busy: max(s.Busy-s.Sending, 0)}
}
