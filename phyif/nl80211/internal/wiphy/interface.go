package wiphy

import (
	"errors"
	"time"

	"github.com/mdlayher/genetlink"
	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"

	"wland/phyif"
)

// Interface is a network interface of a card.
type Interface struct {
	Index   int
	Name    string
	Wiphy   Index
	Monitor bool
	// Tuning is zero while the interface is on no channel. A monitor interface is
	// on none while one of another kind is up.
	Tuning Tuning
	Power  phyif.DBm
}

// Tuning is a channel as the kernel defines it.
type Tuning struct {
	Primary phyif.MHz
	// The zero values make 20 MHz without HT.
	width, center1, center2 uint32
}

// Interfaces lists those of all cards.
func (c *Conn) Interfaces() ([]Interface, error) {
	return interfaces(c.call("list the interfaces", unix.NL80211_CMD_GET_INTERFACE, netlink.Dump, func(*netlink.AttributeEncoder) {}))
}

// Interface describes one.
func (c *Conn) Interface(index int) (Interface, error) {
	return only(interfaces(c.call("read the interface", unix.NL80211_CMD_GET_INTERFACE, 0, naming(index))))
}

func naming(index int) func(*netlink.AttributeEncoder) {
	return func(e *netlink.AttributeEncoder) { e.Uint32(unix.NL80211_ATTR_IFINDEX, uint32(index)) }
}

func interfaces(replies []genetlink.Message, err error) ([]Interface, error) {
	var all []Interface
	for _, reply := range replies {
		var i Interface
		if err := decode(reply.Data, i.set); err != nil {
			return nil, err
		}
		if i.Index != 0 { // a P2P device is no network interface
			all = append(all, i)
		}
	}
	return all, err
}

func only(all []Interface, err error) (Interface, error) {
	if err != nil {
		return Interface{}, err
	}
	if len(all) != 1 {
		return Interface{}, errors.New("the kernel did not describe the interface")
	}
	return all[0], nil
}

func (i *Interface) set(d *netlink.AttributeDecoder) {
	switch d.Type() {
	case unix.NL80211_ATTR_IFINDEX:
		i.Index = int(d.Uint32())
	case unix.NL80211_ATTR_IFNAME:
		i.Name = d.String()
	case unix.NL80211_ATTR_WIPHY:
		i.Wiphy = Index(d.Uint32())
	case unix.NL80211_ATTR_IFTYPE:
		i.Monitor = d.Uint32() == unix.NL80211_IFTYPE_MONITOR
	case unix.NL80211_ATTR_WIPHY_FREQ:
		i.Tuning.Primary = phyif.MHz(d.Uint32())
	case unix.NL80211_ATTR_CHANNEL_WIDTH:
		i.Tuning.width = d.Uint32()
	case unix.NL80211_ATTR_CENTER_FREQ1:
		i.Tuning.center1 = d.Uint32()
	case unix.NL80211_ATTR_CENTER_FREQ2:
		i.Tuning.center2 = d.Uint32()
	case unix.NL80211_ATTR_WIPHY_TX_POWER_LEVEL:
		i.Power = phyif.DBm(d.Int32()) / mBm
	}
}

// AddMonitor makes a monitor interface, which is down. An active one acknowledges
// frames. The connection owns it, so that it does not outlive the process,
// however that ends.
func (c *Conn) AddMonitor(card Index, name string, active bool) (Interface, error) {
	return only(interfaces(c.call("add a monitor interface", unix.NL80211_CMD_NEW_INTERFACE, 0, func(e *netlink.AttributeEncoder) {
		e.Uint32(unix.NL80211_ATTR_WIPHY, uint32(card))
		e.String(unix.NL80211_ATTR_IFNAME, name)
		e.Uint32(unix.NL80211_ATTR_IFTYPE, unix.NL80211_IFTYPE_MONITOR)
		e.Flag(unix.NL80211_ATTR_SOCKET_OWNER, true)
		e.Nested(unix.NL80211_ATTR_MNTR_FLAGS, func(flags *netlink.AttributeEncoder) error {
			flags.Flag(unix.NL80211_MNTR_FLAG_ACTIVE, active)
			flags.Flag(unix.NL80211_MNTR_FLAG_OTHER_BSS, true) // it is in no BSS that the chip knows of
			flags.Flag(unix.NL80211_MNTR_FLAG_CONTROL, true)   // for PS-Poll
			flags.Flag(unix.NL80211_MNTR_FLAG_FCSFAIL, true)   // for the good subframes of a VA-MSDU
			return nil
		})
	})))
}

// Delete removes an interface.
func (c *Conn) Delete(index int) error {
	_, err := c.call("delete the monitor interface", unix.NL80211_CMD_DEL_INTERFACE, netlink.Acknowledge, naming(index))
	return err
}

// Tune sets the channel of a monitor interface, and so of its card.
func (c *Conn) Tune(index int, t Tuning) error {
	_, err := c.call("set the channel", unix.NL80211_CMD_SET_CHANNEL, netlink.Acknowledge, func(e *netlink.AttributeEncoder) {
		naming(index)(e)
		e.Uint32(unix.NL80211_ATTR_WIPHY_FREQ, uint32(t.Primary))
		if t.center1 != 0 {
			e.Uint32(unix.NL80211_ATTR_CHANNEL_WIDTH, t.width)
			e.Uint32(unix.NL80211_ATTR_CENTER_FREQ1, t.center1)
			e.Uint32(unix.NL80211_ATTR_CENTER_FREQ2, t.center2)
		}
	})
	return err
}

// Survey is what a chip has sensed on one channel. What it does not know is 0.
type Survey struct {
	center phyif.MHz
	Noise  phyif.DBm
	// Busy includes Sending.
	Busy, Sending time.Duration
}

// Survey returns that of one channel.
func (c *Conn) Survey(index int, center phyif.MHz) (Survey, error) {
	replies, err := c.call("read the survey", unix.NL80211_CMD_GET_SURVEY, netlink.Dump, naming(index))
	for _, reply := range replies {
		var s Survey
		err := decode(reply.Data, func(d *netlink.AttributeDecoder) {
			if d.Type() == unix.NL80211_ATTR_SURVEY_INFO {
				each(d, s.set)
			}
		})
		if err != nil || s.center == center {
			return s, err
		}
	}
	return Survey{}, err
}

func (s *Survey) set(d *netlink.AttributeDecoder) {
	switch d.Type() {
	case unix.NL80211_SURVEY_INFO_FREQUENCY:
		s.center = phyif.MHz(d.Uint32())
	case unix.NL80211_SURVEY_INFO_NOISE:
		s.Noise = phyif.DBm(d.Int8())
	case unix.NL80211_SURVEY_INFO_TIME_BUSY:
		s.Busy = time.Duration(d.Uint64()) * time.Millisecond
	case unix.NL80211_SURVEY_INFO_TIME_TX:
		s.Sending = time.Duration(d.Uint64()) * time.Millisecond
	}
}
