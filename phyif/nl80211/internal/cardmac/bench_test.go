package cardmac

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/radiotap"
	"wland/phyif"
)

const ms = time.Millisecond

// injection is a packet that a chip was given.
type injection struct {
	radiotap.Header
	frame    []byte
	category phyif.AccessCategory
	channel  phyif.ChannelNumber
	at       phyif.Time
}

func (i *injection) kind() frame.Kind { return frame.KindOf(i.frame) }

// chip is a MAC on a card that the test controls.
type chip struct {
	*MAC
	addr     phyif.Addr
	now      phyif.Time
	channel  phyif.ChannelNumber
	barred   phyif.ChannelSet
	full     bool
	overhear bool
	survey   Survey

	sent     []injection
	held     []injection // of those, the ones that have no status yet
	statuses []phyif.TxStatus
	frames   []phyif.Received
	measured []phyif.Measured
	tbtts    []phyif.TSF
	totals   phyif.Counters
}

func (c *chip) Send(packet []byte, category phyif.AccessCategory) error {
	if c.full {
		return ErrFull
	}
	h, f, err := radiotap.Parse(bytes.Clone(packet))
	i := injection{h, f, category, c.channel, c.now}
	c.sent, c.held = append(c.sent, i), append(c.held, i)
	return err
}

func (c *chip) Tune(channel phyif.Channel) bool { c.channel = channel.Number; return true }
func (c *chip) Barred() phyif.ChannelSet        { return c.barred }
func (c *chip) Overhear(all bool)               { c.overhear = all }
func (c *chip) Survey() Survey                  { return c.survey }

func channel(n phyif.ChannelNumber) phyif.Channel {
	c, _ := phyif.Legacy.Band().Channel(n)
	return c
}

func newChip(id byte) *chip {
	c := &chip{addr: phyif.Addr{2, 0, 0, 0, 0, id}}
	c.MAC = New(c, func() phyif.TSF { return 0 })
	c.do(&phyif.Reset{Addr: c.addr, Band: phyif.Legacy}, &phyif.Tune{Channel: channel(6)})
	return c
}

// do submits commands, and lets the MAC work.
func (c *chip) do(commands ...phyif.Command) (next phyif.Time) {
	for _, command := range commands {
		c.Submit(command, c.now)
	}
	next = c.Work(c.now)
	c.Deliver(c.note)
	return next
}

func (c *chip) note(event phyif.Event) {
	switch e := event.(type) {
	case *phyif.TxStatus:
		c.statuses = append(c.statuses, *e)
	case *phyif.Received:
		c.frames = append(c.frames, phyif.Received{Vector: e.Vector, Damaged: e.Damaged, Frame: bytes.Clone(e.Frame)})
	case *phyif.Measured:
		c.measured = append(c.measured, *e)
	case *phyif.BeaconSent:
		c.tbtts = append(c.tbtts, e.TBTT)
	case *phyif.Counters:
		c.totals = *e
	}
}

func (c *chip) take(h radiotap.Header, f []byte) {
	c.Receive(append(h.Append(nil), f...), c.now)
	c.Deliver(c.note)
	c.do()
}

func (c *chip) hear(f []byte) {
	c.take(radiotap.Header{Present: radiotap.FieldRate | radiotap.FieldSignal, Rate: 6, Signal: -50}, f)
}

// status reports on the oldest frame that the chip holds, and returns it.
func (c *chip) status(flags radiotap.TxFlags, retries uint8) []byte {
	f := c.held[0].frame
	c.held = c.held[1:]
	c.take(radiotap.Header{Present: radiotap.FieldTxFlags | radiotap.FieldRetries, TxFlags: flags, Retries: retries}, f[:min(len(f), 36)])
	return f
}

// run passes time, waking the MAC only when it asks. The chip sends all at once.
func (c *chip) run(d time.Duration) {
	for end := c.now.Add(d); ; {
		for c.do(); len(c.held) > 0; {
			c.status(0, 0)
		}
		if c.now == end {
			return
		}
		c.now = min(c.do(), end)
	}
}

func (c *chip) data(id phyif.TxID, to phyif.Addr) *phyif.Transmit {
	h := frame.Header{Kind: frame.KindQoSData, RA: to, TA: c.addr, Seq: frame.Seq(id)}
	return &phyif.Transmit{ID: id, Receiver: to, Category: phyif.BestEffort, Vector: phyif.TxVector{MCS: 7}, Frame: append(h.Append(nil), make([]byte, 100)...)}
}

func (c *chip) beaconFrame(timestamp phyif.TSF) []byte {
	h := frame.Header{Kind: frame.KindBeacon, RA: frame.Broadcast, TA: c.addr, A3: c.addr}
	body := frame.Beacon{Timestamp: timestamp, Interval: 100}
	return body.Append(h.Append(nil))
}

func (c *chip) expect(t *testing.T, want ...phyif.TxResult) {
	t.Helper()
	var got []phyif.TxResult
	for _, s := range c.statuses {
		got = append(got, s.Result)
	}
	if !slices.Equal(got, want) {
		t.Fatalf("the results are %v, want %v", got, want)
	}
}

var peer = phyif.Addr{2, 0, 0, 0, 0, 99}
