package aggack

import (
	"time"

	"wland/internal/frame"
)

// Answer is what a VA-MSDU says of the data that flows the other way.
type Answer struct {
	Acked frame.SubframeSet
	// Buffers is the RX Buffer Size.
	Buffers uint16
}

// EmptyLen is the length of a VA-MSDU with no subframe, with its FCS.
const EmptyLen = 26 + frame.CombinedHeaderLen + frame.HCSLen + frame.FCSLen

// Empty is a VA-MSDU with no subframe.
type Empty struct {
	RA, TA, BSSID frame.Addr
	TID           frame.TID
	Duration      time.Duration
	Answer        Answer
	// Poll asks for an empty frame in return, to learn the RX Buffer Size.
	Poll bool
	// More says that the sender has data waiting for the receiver.
	More bool
	// Seq and Fragment fill Sequence Control. On a card they name the frame answered.
	Seq      frame.Seq
	Fragment uint8
}

// Append appends the frame to b.
func (e *Empty) Append(b []byte) []byte {
	v := frame.VAMSDU{Acked: e.Answer.Acked, RXBuffer: e.Answer.Buffers, Header: frame.Header{
		Kind: frame.KindVAMSDU, Duration: e.Duration, RA: e.RA, TA: e.TA, A3: e.BSSID, Seq: e.Seq, Fragment: e.Fragment,
		QoS: frame.QoS{TID: e.TID, Policy: frame.NoAck},
	}}
	if e.Poll {
		v.Header.QoS.Policy = frame.AggregationAck
	}
	if e.More {
		v.Header.Flags = frame.MoreData
	}
	return v.Append(b)
}

// Recipient is the receiving end of one agreement.
type Recipient struct {
	// Buffers is what was allocated to the peer.
	Buffers uint16

	// Of the last frame: enough to know it again, and what has arrived of it.
	seq     frame.Seq
	names   [frame.MaxSubframes]name
	arrived frame.SubframeSet
}

// name identifies a subframe within the frames that have one MSDU number.
type name struct {
	length   int32
	fragment uint16
	offset   uint8
}

// Receipt is the outcome of checking a VA-MSDU.
type Receipt struct {
	// Damaged marks the subframes of this copy that failed their SFCS.
	Damaged frame.SubframeSet
	// Acked is the bitmap to answer with. It counts earlier copies too.
	Acked frame.SubframeSet
	// Fresh is whether any subframe has arrived for the first time.
	Fresh bool
}

// Receive checks the subframes of a parsed VA-MSDU. One that has no SFCS stands
// or falls with the FCS of the whole frame, which intact reports.
func (r *Recipient) Receive(v *frame.VAMSDU, subframes []byte, intact bool) Receipt {
	var names [frame.MaxSubframes]name
	var good, damaged frame.SubframeSet
	for i, s := range &v.Subheaders {
		if s.Length == 0 {
			continue
		}
		names[i] = name{int32(s.Length), s.Fragment, s.Offset}
		ok := intact
		if s.SFCS {
			_, ok = frame.CheckFCS(subframes[:s.Size()])
		}
		if subframes = subframes[s.Size():]; ok {
			good |= 1 << i
		} else {
			damaged |= 1 << i
		}
	}
	if !v.Header.Flags.Has(frame.Retry) || v.Header.Seq != r.seq || names != r.names {
		r.seq, r.names, r.arrived = v.Header.Seq, names, 0
	}
	fresh := good&^r.arrived != 0
	r.arrived |= good
	return Receipt{Damaged: damaged, Acked: r.arrived, Fresh: fresh}
}

// Free returns the RX Buffer Size, given the octets that wait to be taken.
func (r *Recipient) Free(backlog int) uint16 {
	return uint16(max(int(r.Buffers)-backlog/frame.VABufferSize, 0))
}
