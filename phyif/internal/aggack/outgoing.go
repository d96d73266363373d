// Package aggack is the Aggregation-ACK protocol (802.11ad mmWave proposal,
// 9.7j): which subframes of a VA-MSDU to send next, and how to answer one. It
// has no clock: a back end calls it within SIFS, or after long timeouts.
//
// Frames are without their FCS. Subframes are opaque, as they may be encrypted:
// a retransmission changes only the MAC header and the subheaders.
package aggack

import (
	"errors"
	"fmt"
	"math/bits"
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

// Outgoing is one VA-MSDU on its way. Each attempt is a Plan, a Build, and then
// Acknowledged or Unanswered, until Done.
type Outgoing struct {
	// Chain is set by Load. Its bound on airtime may be changed between attempts.
	Chain Chain

	band   *phyif.Band
	vector phyif.TxVector

	original []byte
	layout   frame.VAMSDU                // as it was handed over, but for each subframe's MCS
	starts   [frame.MaxSubframes + 1]int // of the subframes in original
	tries    [frame.MaxSubframes]uint8

	all, pending, firstLost, lost frame.SubframeSet
	// sent is what the last attempt held, and unanswered whether its
	// Aggregation-ACK failed to come.
	sent       frame.SubframeSet
	unanswered bool
}

// Load takes on the frame of a Transmit, whose Width must be set. It keeps the
// frame, and overwrites its header. Each subframe is sent at most limit times.
func (o *Outgoing) Load(band *phyif.Band, t *phyif.Transmit, limit uint8) error {
	*o = Outgoing{band: band, vector: t.Vector, original: t.Frame}
	o.Chain = Chain{Band: band, Floor: t.Fallback, Tries: limit, Longest: band.MaxAirtime}
	subframes, err := o.layout.Parse(t.Frame)
	if err != nil {
		return err
	}
	if o.layout.Header.Flags.Has(frame.Order) {
		return errors.New("a VA-MSDU cannot have an HT Control field")
	}
	o.starts[0] = len(t.Frame) - len(subframes)
	previous := uint8(0)
	for i, s := range &o.layout.Subheaders {
		if o.starts[i+1] = o.starts[i] + s.Size(); s.Length == 0 {
			continue
		}
		if s.Offset < previous {
			return fmt.Errorf("subframe %d is out of order", i)
		}
		o.all, previous = o.all|1<<i, s.Offset
	}
	if o.pending = o.all; o.all == 0 {
		return errors.New("the VA-MSDU has no subframe")
	}
	return o.SetWidth(t.Vector.Width)
}

// SetWidth changes the width of the attempts to come, or says why a subframe
// cannot be sent at that width.
func (o *Outgoing) SetWidth(width phyif.MHz) error {
	v, longest := o.vector, 0
	v.Width = width
	for i, s := range &o.layout.Subheaders {
		if !o.pending.Has(i) {
			continue
		}
		if longest == 0 || s.MCS != v.MCS {
			v.MCS = s.MCS
			if _, err := o.band.Rate(v); err != nil {
				return fmt.Errorf("subframe %d: %w", i, err)
			}
			longest = o.band.MaxLength(v)
		}
		if o.starts[0]+s.Size()+frame.FCSLen > longest {
			return fmt.Errorf("subframe %d is too long for MCS %d", i, s.MCS)
		}
	}
	o.vector.Width = width
	return nil
}

// Header returns the MAC header as it was handed over.
func (o *Outgoing) Header() *frame.Header { return &o.layout.Header }

// Done reports whether every subframe is acknowledged or given up.
func (o *Outgoing) Done() bool { return o.pending == 0 }

// Attempt is what one PPDU will carry.
type Attempt struct {
	// Vector has the MCS of the header, which is that of the first subframe.
	Vector  phyif.TxVector
	Airtime time.Duration

	// Repeats is whether its first subframe has been sent before.
	Repeats bool
	// Dozing, which the caller sets, says that the receiver is in power save. More Data
	// then keeps it awake for the subframes that this attempt leaves out.
	Dozing bool

	set   frame.SubframeSet
	count int
	parts [1 + frame.MaxSubframes]phyif.Segment
}

// Parts returns the length and MCS of the header and of each subframe.
func (a *Attempt) Parts() []phyif.Segment { return a.parts[:1+a.count] }

// Limits bound an attempt.
type Limits struct {
	Airtime time.Duration
	// Buffers is the receiver's last RX Buffer Size.
	Buffers uint16
	// TRN is the training fields that the PPDU will have.
	TRN phyif.TRN
}

// Plan chooses the longest run of pending subframes, in their first order, that
// keeps to the limits, or reports that not even one does. While the receiver has
// any buffer free, one subframe may exceed what it has.
func (o *Outgoing) Plan(a *Attempt, limits Limits) bool {
	a.set, a.count = 0, 0
	buffers := int(limits.Buffers) * frame.VABufferSize
	for rest := o.pending; rest != 0 && buffers > 0; rest &= rest - 1 {
		i := bits.TrailingZeros16(uint16(rest))
		s := &o.layout.Subheaders[i]
		if buffers -= s.Length; buffers < 0 && a.count > 0 {
			break
		}
		if a.count > 0 && (!o.band.Mixes(a.parts[1].MCS, s.MCS) || s.MCS != a.parts[1].MCS && limits.TRN.Appended() > 0) {
			break // it needs another preamble, or a packet with training fields has one MCS
		}
		a.set, a.count = a.set|1<<i, a.count+1
		a.parts[a.count] = phyif.Segment{MCS: s.MCS, Length: s.Size()}
	}
	a.Repeats = a.count > 0 && o.tries[bits.TrailingZeros16(uint16(a.set))] > 0
	v := o.vector
	v.MCS, v.TRN = a.parts[1].MCS, limits.TRN
	a.Vector, a.parts[0] = v, phyif.Segment{MCS: v.MCS, Length: o.starts[0]}
	for ; a.count > 0; a.count-- {
		var length int
		a.Airtime, length = a.measure(o.band)
		if a.Airtime <= limits.Airtime && length <= o.band.MaxLength(v) && (a.count == 1 || a.Airtime <= o.band.MaxAirtime) {
			return true
		}
		a.set &^= 1 << (bits.Len16(uint16(a.set)) - 1)
	}
	return false
}

// measure returns the airtime and the length of the PSDU. Neighbouring parts of
// one MCS share their codewords.
func (a *Attempt) measure(band *phyif.Band) (airtime time.Duration, length int) {
	var space [len(a.parts)]phyif.Segment
	segments := space[:0]
	for _, part := range a.Parts() {
		if n := len(segments); n > 0 && segments[n-1].MCS == part.MCS {
			segments[n-1].Length += part.Length
		} else {
			segments = append(segments, part)
		}
		length += part.Length
	}
	segments[len(segments)-1].Length += frame.FCSLen
	return band.MixedAirtime(a.Vector, segments), length + frame.FCSLen
}

// Build returns the frame of an attempt, carrying an answer to the peer's own
// data. One that holds every subframe is built in place, and any other in the
// scratch space, which it grows.
func (o *Outgoing) Build(a *Attempt, duration time.Duration, answer Answer, scratch *[]byte) []byte {
	v := frame.VAMSDU{Header: o.layout.Header, Acked: answer.Acked, RXBuffer: answer.Buffers}
	// The MSDU number is the first subframe's, which also tells the receiver
	// that nothing older will come.
	first := o.layout.Subheaders[bits.TrailingZeros16(uint16(a.set))].Offset
	v.Header.Seq, v.Header.Duration = v.Header.Seq.Add(int(first)), duration
	v.Header.Flags &^= frame.Retry
	if o.unanswered && a.set == o.sent {
		v.Header.Flags |= frame.Retry
	}
	if a.Dozing && a.set != o.pending {
		v.Header.Flags |= frame.MoreData
	}
	o.sent, o.unanswered = a.set, false
	n := 0
	for i, s := range &o.layout.Subheaders {
		if a.set.Has(i) {
			s.Offset, s.Retry = s.Offset-first, o.tries[i] > 0
			v.Subheaders[n] = s
			o.tries[i]++
			n++
		}
	}
	if a.set == o.all {
		v.Append(o.original[:0])
		return o.original
	}
	b := v.Append((*scratch)[:0])
	for i := range frame.MaxSubframes {
		if a.set.Has(i) {
			b = append(b, o.original[o.starts[i]:o.starts[i+1]]...)
		}
	}
	// Leave room for the FCS, so that adding it allocates nothing.
	*scratch = append(b, make([]byte, frame.FCSLen)...)
	return (*scratch)[:len(b)]
}

// Acknowledged takes the Aggregation ACK Bitmap that answered the last attempt.
// If no answer was due, pass [All].
func (o *Outgoing) Acknowledged(bitmap frame.SubframeSet) {
	n := 0
	for i := range frame.MaxSubframes {
		if !o.sent.Has(i) {
			continue
		}
		if bitmap.Has(n) {
			o.pending &^= 1 << i
		} else {
			o.missed(i, true)
		}
		n++
	}
}

// All is the bitmap that acknowledges every subframe.
const All frame.SubframeSet = 1<<frame.MaxSubframes - 1

// Unanswered says that no Aggregation-ACK came. The next attempt is the same
// frame with the Retry bit, unless this keeps happening.
func (o *Outgoing) Unanswered() {
	o.unanswered = true
	for i := range frame.MaxSubframes {
		if o.sent.Has(i) {
			o.missed(i, o.tries[i] > 1)
		}
	}
}

func (o *Outgoing) missed(i int, slower bool) {
	if o.tries[i] == 1 {
		o.firstLost |= 1 << i
	}
	if o.tries[i] >= o.Chain.Tries {
		o.pending &^= 1 << i
		o.lost |= 1 << i
	} else if s := &o.layout.Subheaders[i]; slower {
		v := o.vector
		v.MCS = s.MCS
		s.MCS = o.Chain.After(v, o.starts[0]+s.Size()+frame.FCSLen, o.tries[i])
	}
}

// SlowDown fits the rates of the pending subframes to the signal that the receiver gets.
func (o *Outgoing) SlowDown(signal phyif.DBm) {
	for i := range o.layout.Subheaders {
		if s, v := &o.layout.Subheaders[i], o.vector; o.pending.Has(i) {
			v.MCS = s.MCS
			s.MCS = o.Chain.Under(v, o.starts[0]+s.Size()+frame.FCSLen, signal)
		}
	}
}

// MCS returns that of the first pending subframe.
func (o *Outgoing) MCS() phyif.MCS {
	if o.Done() {
		return o.vector.MCS
	}
	return o.layout.Subheaders[bits.TrailingZeros16(uint16(o.pending))].MCS
}

// Report fills in what a TxStatus says of the subframes. Those still pending
// count as lost.
func (o *Outgoing) Report(status *phyif.TxStatus) {
	status.FirstLost, status.Lost = o.firstLost, o.lost|o.pending
	for _, tries := range o.tries {
		status.Attempts = max(status.Attempts, tries)
	}
}
