package wiphy

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"

	"wland/phyif"
)

// Index is the kernel's number for a card. A card that is plugged in again gets
// a new one.
type Index uint32

// Wiphy describes a card.
type Wiphy struct {
	Index Index
	Name  string
	// Addr is the permanent address.
	Addr phyif.Addr
	// Monitor is whether it has monitor mode, and ActiveMonitor whether it
	// acknowledges frames in it.
	Monitor, ActiveMonitor bool
	Frequencies            []Frequency
}

// Frequency is a channel of a card, under the regulatory rules in force.
type Frequency struct {
	Center                         phyif.MHz
	Disabled, NoIR, Radar, No20MHz bool
	MaxPower                       phyif.DBm
}

// Wiphys lists the cards.
func (c *Conn) Wiphys() ([]Wiphy, error) {
	replies, err := c.call("list the cards", unix.NL80211_CMD_GET_WIPHY, netlink.Dump, func(e *netlink.AttributeEncoder) {
		e.Flag(unix.NL80211_ATTR_SPLIT_WIPHY_DUMP, true)
	})
	var cards []Wiphy
	for i := 0; i < len(replies) && err == nil; i++ {
		cards, err = merge(cards, replies[i].Data)
	}
	slices.SortFunc(cards, func(a, b Wiphy) int { return cmp.Compare(a.Index, b.Index) })
	return cards, err
}

// merge adds one message of a split dump, which gives each card in many.
func merge(cards []Wiphy, message []byte) ([]Wiphy, error) {
	var part Wiphy
	if err := decode(message, part.set); err != nil {
		return nil, fmt.Errorf("read a card's description: %w", err)
	}
	i := slices.IndexFunc(cards, func(w Wiphy) bool { return w.Index == part.Index })
	if i < 0 {
		return append(cards, part), nil
	}
	w := &cards[i]
	w.Name, w.Addr = cmp.Or(w.Name, part.Name), cmp.Or(w.Addr, part.Addr)
	w.Monitor, w.ActiveMonitor = w.Monitor || part.Monitor, w.ActiveMonitor || part.ActiveMonitor
	w.Frequencies = append(w.Frequencies, part.Frequencies...)
	return cards, nil
}

func (w *Wiphy) set(d *netlink.AttributeDecoder) {
	switch d.Type() {
	case unix.NL80211_ATTR_WIPHY:
		w.Index = Index(d.Uint32())
	case unix.NL80211_ATTR_WIPHY_NAME:
		w.Name = d.String()
	case unix.NL80211_ATTR_MAC:
		copy(w.Addr[:], d.Bytes())
	case unix.NL80211_ATTR_FEATURE_FLAGS:
		w.ActiveMonitor = d.Uint32()&unix.NL80211_FEATURE_ACTIVE_MONITOR != 0
	case unix.NL80211_ATTR_SUPPORTED_IFTYPES:
		each(d, func(mode *netlink.AttributeDecoder) {
			w.Monitor = w.Monitor || mode.Type() == unix.NL80211_IFTYPE_MONITOR
		})
	case unix.NL80211_ATTR_WIPHY_BANDS:
		each(d, func(band *netlink.AttributeDecoder) {
			if band.Type() == unix.NL80211_BAND_2GHZ || band.Type() == unix.NL80211_BAND_5GHZ {
				each(band, w.setBand)
			}
		})
	}
}

func (w *Wiphy) setBand(d *netlink.AttributeDecoder) {
	if d.Type() != unix.NL80211_BAND_ATTR_FREQS {
		return
	}
	each(d, func(entry *netlink.AttributeDecoder) {
		var f Frequency
		each(entry, f.set)
		w.Frequencies = append(w.Frequencies, f)
	})
}

func (f *Frequency) set(d *netlink.AttributeDecoder) {
	switch d.Type() {
	case unix.NL80211_FREQUENCY_ATTR_FREQ:
		f.Center = phyif.MHz(d.Uint32())
	case unix.NL80211_FREQUENCY_ATTR_DISABLED:
		f.Disabled = true
	case unix.NL80211_FREQUENCY_ATTR_NO_IR:
		f.NoIR = true
	case unix.NL80211_FREQUENCY_ATTR_RADAR:
		f.Radar = true
	case unix.NL80211_FREQUENCY_ATTR_NO_20MHZ:
		f.No20MHz = true
	case unix.NL80211_FREQUENCY_ATTR_MAX_TX_POWER:
		f.MaxPower = phyif.DBm(d.Uint32()) / mBm
	}
}

// mBm is the number of nl80211's units of power in a dBm.
const mBm = 100

// Frequency returns the card's entry for a center frequency, if it has one.
func (w *Wiphy) Frequency(center phyif.MHz) (Frequency, bool) {
	i := slices.IndexFunc(w.Frequencies, func(f Frequency) bool { return f.Center == center })
	if i < 0 {
		return Frequency{}, false
	}
	return w.Frequencies[i], true
}

// LimitPower caps the transmit power of a card, within the regulatory limit.
func (c *Conn) LimitPower(card Index, limit phyif.DBm) error {
	return c.setPower(card, unix.NL80211_TX_POWER_LIMITED, limit)
}

// FreePower leaves the transmit power of a card to the regulatory limit alone.
func (c *Conn) FreePower(card Index) error {
	return c.setPower(card, unix.NL80211_TX_POWER_AUTOMATIC, 0)
}

func (c *Conn) setPower(card Index, setting uint32, level phyif.DBm) error {
	_, err := c.call("set the power", unix.NL80211_CMD_SET_WIPHY, netlink.Acknowledge, func(e *netlink.AttributeEncoder) {
		e.Uint32(unix.NL80211_ATTR_WIPHY, uint32(card))
		e.Uint32(unix.NL80211_ATTR_WIPHY_TX_POWER_SETTING, setting)
		e.Int32(unix.NL80211_ATTR_WIPHY_TX_POWER_LEVEL, int32(level*mBm))
	})
	return err
}
