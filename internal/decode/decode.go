// Package decode describes captured frames, one line each.
//
// It is driven by three tables: of kinds of frame, of actions and of elements.
// A file adds its formats to them in init, with the codecs of package frame.
package decode

import (
	"fmt"

	"wland/internal/capture/reader"
	"wland/internal/frame"
	"wland/internal/radiotap"
	"wland/phyif"
)

// Line describes one frame. Fields that a capture does not give are unset.
type Line struct {
	Number int `json:"number"`
	// Time is in seconds since the first frame.
	Time      float64       `json:"time"`
	Sender    string        `json:"sender,omitempty"`
	Band      phyif.BandID  `json:"band,omitempty"`
	Frequency float64       `json:"frequency_mhz,omitempty"`
	Width     phyif.MHz     `json:"width_mhz,omitempty"`
	MCS       *phyif.MCS    `json:"mcs,omitempty"`
	Rate      phyif.Mbps    `json:"rate_mbps,omitempty"`
	Sector    *phyif.Sector `json:"sector,omitempty"`
	Signal    *phyif.DBm    `json:"signal_dbm,omitempty"`
	Airtime   float64       `json:"airtime_us,omitempty"`

	// Type is the name of the kind of frame, or of the action.
	Type   string     `json:"type"`
	TA     phyif.Addr `json:"ta,omitzero"`
	RA     phyif.Addr `json:"ra,omitzero"`
	Length int        `json:"length"` // without the FCS
	Fields Fields     `json:"fields,omitempty"`
	// Unknown is set if no table has the frame's kind or action.
	Unknown bool `json:"unknown,omitempty"`
	// Error says why decoding stopped: the frame is damaged, malformed or cut short.
	Error string `json:"error,omitempty"`

	radio *radiotap.Header
}

// decoder adds to a line what it finds in some octets.
type decoder func(l *Line, b []byte) error

// named is the entry of an action or an element.
type named struct {
	name   string
	decode decoder
}

// The tables. A decoder in kinds gets the whole frame, one in actions what
// follows the action's name, and one in elements the element's body.
var (
	kinds    = map[frame.Kind]decoder{}
	actions  = map[frame.Action]named{}
	elements = map[frame.ElementID]decoder{}
	// ndpFrames has the decoders of s1g NDP frames by their type, in B0-2.
	ndpFrames = map[uint8]named{}
)

// Frame describes a frame. Number and Time are left to the caller.
func Frame(f *reader.Frame) *Line {
	l := &Line{Length: f.Length, Type: frame.KindOf(f.Data).String(), radio: &f.Radio}
	l.describeRadio()
	err := f.Err
	switch decode := kinds[frame.KindOf(f.Data)]; {
	case err != nil:
		l.Type = "Unreadable"
	case f.Radio.Present.Has(radiotap.FieldNoPSDU) && len(f.Data) == frame.ShortSSWLen:
		err = l.shortSSW(f.Data)
	case f.Radio.Present.Has(radiotap.FieldNoPSDU):
		err = l.ndp(f.Radio.NDP)
	case decode != nil:
		err = decode(l, f.Data)
	default:
		l.Unknown, err = true, l.unknownKind(f.Data)
	}
	switch {
	case f.BadFCS:
		l.Error = "bad FCS"
	case err != nil && len(f.Data) < f.Length:
		l.Error = fmt.Sprintf("only %d octets were captured", len(f.Data))
	case err != nil:
		l.Error = err.Error()
	}
	return l
}

func (l *Line) describeRadio() {
	h := l.radio
	l.Frequency, l.Rate = float64(h.Frequency), h.Rate
	if h.Present.Has(radiotap.FieldSignal) {
		l.Signal = &h.Signal
	}
	if mcs, known := h.S1G.MCS(); known {
		l.MCS = &mcs
	}
	const lowestDMG = 57_000
	switch w := &h.Wland; {
	case h.Present.Has(radiotap.FieldWland):
		l.Sender, l.Band, l.MCS, l.Width = w.Sender, w.Band, &w.MCS, w.Width
		l.Frequency, l.Airtime = float64(w.Center)/1000, float64(w.Airtime)/1000
		if w.Sector != phyif.QuasiOmni {
			l.Sector = &w.Sector
		}
	case h.Present.Has(radiotap.FieldS1G):
		l.Band = phyif.S1G
	case h.Frequency >= lowestDMG:
		l.Band = phyif.DMG
	}
}

func (l *Line) unknownKind(b []byte) error {
	switch kind := frame.KindOf(b); {
	case kind == frame.KindInvalid:
		l.Type = "Unreadable"
		return fmt.Errorf("%w: it has no Frame Control field", frame.ErrMalformed)
	case kind.IsControl():
		return control(nil)(l, b)
	case kind.IsManagement(), kind.IsData():
		return general(nil)(l, b)
	}
	return nil
}

func (l *Line) ndp(bits []byte) error {
	if bits == nil {
		l.Type = "NDP"
		return nil
	}
	if entry, ok := ndpFrames[bits[0]&7]; ok {
		l.Type = entry.name
		return entry.decode(l, bits)
	}
	l.Type, l.Unknown = fmt.Sprint("NDP frame of type ", bits[0]&7), true
	l.add("bits", fmt.Sprintf("%x", bits))
	return nil
}
