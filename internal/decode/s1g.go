package decode

import (
	"fmt"

	"wland/internal/frame"
	"wland/phyif"
	"wland/sme"
)

func init() {
	kinds[frame.KindS1GBeacon] = s1gBeacon
	kinds[frame.KindShortData] = shortData
	ndpFrames[uint8(frame.NDPAck)] = named{"Short ACK", shortControl}
	ndpFrames[uint8(frame.NDPCTS)] = named{"Short CTS", shortControl}
	actions[frame.ActionAIDSwitchResponse] = named{"AID Switch Response", dialog}
	actions[frame.ActionHeaderCompression] = named{"Header Compression", dialog}
	actions[frame.ActionDirectRequest] = named{"Direct Link Request", dialog}
	actions[frame.ActionDirectResponse] = named{"Direct Link Response", dialog}
	actions[frame.ActionRelayFlushRequest] = named{"Relay Flush Request", relayFlush}
	actions[frame.ActionRelayFlushResponse] = named{"Relay Flush Response", relayFlush}

	s1gTIM = alone(frame.ElementTIM, func(l *Line, e frame.Elements) error {
		t, err := e.S1GTIM()
		l.tim(t)
		return err
	})
	for id, decode := range map[frame.ElementID]func(*Line, frame.Elements) error{
		frame.ElementRPS:               rps,
		frame.ElementPageSlice:         pageSlice,
		frame.ElementHeaderCompression: headerCompression,
		frame.ElementAIDResponse:       value("new_aid", frame.Elements.AIDResponse),
		frame.ElementAIDRequest:        value("service_type", func(e frame.Elements) sme.Service { return sme.Service(e.Service()) }),
		frame.ElementAuthControl:       value("auth_threshold", frame.Elements.AuthThreshold),
		frame.ElementTSFAccuracy:       value("tsf_ppm", frame.Elements.TSFAccuracy),
		frame.ElementLinkMargin:        value("link_margin_index", func(e frame.Elements) float64 { index, _ := e.LinkMargin(); return index }),
	} {
		elements[id] = alone(id, decode)
	}
}

// alone gives a decoder its element as a run of one.
func alone(id frame.ElementID, decode func(*Line, frame.Elements) error) decoder {
	return func(l *Line, body []byte) error { return decode(l, frame.Elements{}.Add(id, body)) }
}

func value[T any](name string, get func(frame.Elements) T) func(*Line, frame.Elements) error {
	return func(l *Line, e frame.Elements) error {
		l.add(name, get(e))
		return nil
	}
}

func s1gBeacon(l *Line, b []byte) error {
	f, err := frame.ParseS1GBeacon(b)
	if err != nil {
		return err
	}
	l.TA, l.RA, l.Band = f.SA, frame.Broadcast, phyif.S1G
	l.add("timestamp", f.Timestamp)
	l.add("change_sequence", f.ChangeSequence)
	if l.add("short", f.Interval == 0); f.Interval != 0 {
		l.add("interval_tu", f.Interval)
	}
	if f.NextFull != nil {
		l.add("next_full", *f.NextFull)
	}
	if f.CompressedSSID != nil {
		l.add("compressed_ssid", fmt.Sprintf("%#08x", *f.CompressedSSID))
	}
	if f.Access != nil {
		l.add("access_network", f.Access.Type)
		l.add("internet", f.Access.Internet)
	}
	l.add("security", f.Security)
	return l.elements(f.Elements)
}

func shortData(l *Line, b []byte) error {
	h, body, err := frame.ParseShortHeader(b)
	if err != nil {
		return err
	}
	if h.Flags.Has(frame.FromDS) {
		l.TA = h.Addr
		l.add("to_aid", h.AID)
	} else {
		l.RA = h.Addr
		l.add("from_aid", h.AID)
	}
	l.add("seq", h.Seq)
	l.add("tid", h.TID)
	if h.Fragment != 0 {
		l.add("fragment", h.Fragment)
	}
	l.addresses(h.A3, h.A4)
	l.add("more_fragments", h.Flags.Has(frame.MoreFragments))
	l.add("power_save", h.Flags.Has(frame.PowerManagement))
	l.add("more_data", h.Flags.Has(frame.MoreData))
	if l.add("protected", h.Flags.Has(frame.Protected)); h.Flags.Has(frame.Protected) {
		return nil
	}
	return msdu(l, body)
}

func (l *Line) addresses(a3, a4 frame.Addr) {
	if !a3.IsZero() {
		l.add("a3", a3)
	}
	if !a4.IsZero() {
		l.add("a4", a4)
	}
}

func shortControl(l *Line, bits []byte) error {
	const wideBit = 0x80 // B39, which only a capture has
	f, err := frame.ParseNDP(bits, len(bits) == frame.NDPLen && bits[frame.NDPLen-1]&wideBit == 0)
	l.add("id", f.ID)
	l.add("to_ap", f.ToAP)
	l.add("more_data", f.MoreData)
	l.add("duration_us", f.Duration.Microseconds())
	return err
}

func dialog(l *Line, fields []byte) error {
	token, elements, err := frame.ParseDialog(fields)
	if err != nil {
		return err
	}
	l.add("token", token)
	return l.elements(elements)
}

func relayFlush(l *Line, fields []byte) error {
	destination, err := frame.ParseRelayFlush(fields)
	l.add("destination", destination)
	return err
}

func rps(l *Line, e frame.Elements) error {
	var windows []Fields
	for w := range e.RAWs() {
		windows = append(windows, Fields{
			{"first_aid", w.First}, {"last_aid", w.Last}, {"start_tu", w.Start}, {"slots", w.Slots},
			{"slot_us", w.Slot.Microseconds()}, {"period", w.Period}, {"offset", w.Offset},
		})
	}
	l.add("raw", windows)
	return nil
}

func pageSlice(l *Line, e frame.Elements) error {
	for page := range uint8(4) {
		if s, ok := e.PageSlice(page); ok {
			l.add("page_slice", fmt.Sprintf("page%d:%dx%d:%#x", s.Page, s.Count, s.Length, s.Bitmap))
		}
	}
	return nil
}

func headerCompression(l *Line, e frame.Elements) error {
	c, ok := e.HeaderCompression()
	if !ok {
		return frame.ErrMalformed
	}
	l.add("response", c.Response)
	l.add("store_a3", c.StoreA3)
	l.add("store_a4", c.StoreA4)
	l.addresses(c.A3, c.A4)
	return nil
}
