package ppdu

import (
	"errors"
	"fmt"
	"slices"

	"wland/internal/frame"
	"wland/phyif"
)

// Packet is what a 45 or 60 GHz PPDU carries; package modem explains the fields.
type Packet struct {
	Vector    phyif.TxVector
	PSDU      []byte
	Scrambler uint8
	Segments  []phyif.Segment
	Pairing   []uint8
}

// Part is the octets of one segment.
type Part struct {
	MCS    phyif.MCS
	Octets []byte
}

// Parts divides the PSDU, which the segments must fill, having checked that a
// receiver will divide it alike.
func (p *Packet) Parts() ([]Part, error) {
	if len(p.Segments) < 2 {
		return []Part{{p.Vector.MCS, p.PSDU}}, nil
	}
	first := p.Segments[0]
	if first.MCS != p.Vector.MCS {
		return nil, errors.New("the first segment must be at the vector's MCS")
	}
	later, err := Later(p.PSDU[:first.Length])
	if err != nil {
		return nil, fmt.Errorf("only a VA-MSDU can be sent in segments: %w", err)
	}
	if !slices.Equal(later, p.Segments[1:]) {
		return nil, fmt.Errorf("the subheaders give the later segments as %v, not %v", later, p.Segments[1:])
	}
	var parts []Part
	rest := p.PSDU
	for _, s := range p.Segments {
		parts, rest = append(parts, Part{s.MCS, rest[:s.Length]}), rest[s.Length:]
	}
	return parts, nil
}

// Later reads the segments that follow the first from the subheaders in it: one
// for each run of subframes at one MCS, the last with the FCS.
func Later(first []byte) ([]phyif.Segment, error) {
	var head frame.VAMSDU
	rest, err := head.ParseHead(first)
	if err != nil {
		return nil, err
	}
	var later []phyif.Segment
	covered := len(rest)
	for _, s := range head.Subheaders {
		switch last := len(later) - 1; {
		case covered > 0 || s.Size() == 0:
			covered -= s.Size()
		case last >= 0 && later[last].MCS == s.MCS:
			later[last].Length += s.Size()
		default:
			later = append(later, phyif.Segment{MCS: s.MCS, Length: s.Size()})
		}
	}
	if len(later) > 0 {
		later[len(later)-1].Length += frame.FCSLen
	}
	return later, nil
}
