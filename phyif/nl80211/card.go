package nl80211

import (
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"

	"wland/phyif"
	"wland/phyif/nl80211/internal/wiphy"
)

// Card describes a card, and whether wland can use it.
type Card struct {
	Name    string     `json:"name"`
	Address phyif.Addr `json:"address"`
	// Lacks lists what keeps wland from using it, for people. It is empty if the
	// card is usable.
	Lacks []string `json:"lacks"`
	// Channels are those of the legacy band that it has.
	Channels []Channel `json:"channels"`

	index wiphy.Index
	// unfit is how many of Lacks no change of circumstances would cure.
	unfit int
}

// Channel is one channel of a card, under the regulatory rules in force.
type Channel struct {
	Number   phyif.ChannelNumber `json:"number"`
	Bar      Bar                 `json:"bar,omitempty"`
	MaxPower phyif.DBm           `json:"max_power_dbm"`
}

// Bar is why nothing may be sent on a channel. It is empty where sending is allowed.
type Bar string

// The bars. The last two allow listening.
const (
	Disabled Bar = "disabled"
	NoIR     Bar = "no-IR"
	Radar    Bar = "radar"
)

// Cards lists the cards of the present network namespace. It needs no privilege.
func Cards() ([]Card, error) {
	conn, err := wiphy.Dial()
	if errors.Is(err, wiphy.ErrNoStack) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	cards, err := listCards(conn, 0)
	return cards, errors.Join(err, conn.Close())
}

// listCards takes no offence at the interface with the given index.
func listCards(conn *wiphy.Conn, own int) ([]Card, error) {
	wiphys, err := conn.Wiphys()
	if err != nil {
		return nil, err
	}
	interfaces, err := conn.Interfaces()
	if err != nil {
		return nil, err
	}
	interfaces = slices.DeleteFunc(interfaces, func(i wiphy.Interface) bool { return i.Index == own })
	var cards []Card
	for _, w := range wiphys {
		cards = append(cards, judge(&w, interfaces, isUp))
	}
	return cards, nil
}

func isUp(index int) bool {
	i, err := net.InterfaceByIndex(index)
	return err == nil && i.Flags&net.FlagUp != 0
}

func judge(w *wiphy.Wiphy, interfaces []wiphy.Interface, isUp func(index int) bool) Card {
	c := Card{Name: w.Name, Address: w.Addr, Lacks: []string{}, Channels: []Channel{}, index: w.Index}
	for _, channel := range phyif.Legacy.Band().Channels {
		if f, ok := w.Frequency(centerOf(channel)); ok {
			c.Channels = append(c.Channels, Channel{channel.Number, barOf(f), f.MaxPower})
		}
	}
	switch {
	case !w.Monitor:
		c.Lacks = append(c.Lacks, "monitor mode")
	case !w.ActiveMonitor:
		c.Lacks = append(c.Lacks, "active monitor (it would acknowledge nothing)")
	}
	if len(c.Channels) == 0 {
		c.Lacks = append(c.Lacks, "the band (it has neither 2.4 nor 5 GHz)")
	}
	if c.unfit = len(c.Lacks); len(c.Channels) > 0 && len(c.Numbers("")) == 0 {
		c.Lacks = append(c.Lacks, "a channel on which it may transmit")
	}
	for _, i := range interfaces {
		switch {
		case i.Wiphy != w.Index:
		case strings.HasPrefix(i.Name, monitorPrefix):
			c.Lacks = append(c.Lacks, fmt.Sprintf("a free interface (a wland has it, as %s)", i.Name))
		case !i.Monitor && isUp(i.Index):
			c.Lacks = append(c.Lacks, fmt.Sprintf("a free interface (%s is up)", i.Name))
		}
	}
	return c
}

func centerOf(c phyif.Channel) phyif.MHz { return phyif.MHz(c.Center / 1000) }

func barOf(f wiphy.Frequency) Bar {
	switch {
	case f.Disabled || f.No20MHz:
		return Disabled
	case f.Radar:
		return Radar
	case f.NoIR:
		return NoIR
	}
	return ""
}

// Verdict says in one line whether the card is usable, or what it lacks.
func (c *Card) Verdict() string {
	if len(c.Lacks) == 0 {
		return "usable"
	}
	return "lacks " + strings.Join(c.Lacks, ", ")
}

// Unfit reports whether the card lacks something that it will never have.
func (c *Card) Unfit() bool { return c.unfit > 0 }

// Channel finds one of the card's channels.
func (c *Card) Channel(number phyif.ChannelNumber) (Channel, bool) {
	i := slices.IndexFunc(c.Channels, func(channel Channel) bool { return channel.Number == number })
	if i < 0 {
		return Channel{}, false
	}
	return c.Channels[i], true
}

// Numbers lists the channels that have a given bar, or none, as in "1-11, 36".
func (c *Card) Numbers(bar Bar) string {
	var runs []string
	for i := 0; i < len(c.Channels); i++ {
		if c.Channels[i].Bar != bar {
			continue
		}
		first := c.Channels[i].Number
		const spacing = 4 // at 5 GHz
		for i+1 < len(c.Channels) && c.Channels[i+1].Bar == bar && c.Channels[i+1].Number-c.Channels[i].Number <= spacing {
			i++
		}
		run := fmt.Sprint(first)
		if last := c.Channels[i].Number; last != first {
			run += fmt.Sprint("-", last)
		}
		runs = append(runs, run)
	}
	return strings.Join(runs, ", ")
}

// barred returns the band's channels on which the card cannot or may not send.
func (c *Card) barred() (set phyif.ChannelSet) {
	for _, channel := range phyif.Legacy.Band().Channels {
		if own, ok := c.Channel(channel.Number); !ok || own.Bar != "" {
			set.Add(channel.Number)
		}
	}
	return set
}
