package decode

import (
	"fmt"

	"wland/internal/frame"
	"wland/phyif"
)

func init() {
	for kind, body := range map[frame.Kind]decoder{
		frame.KindBeacon:          beacon,
		frame.KindProbeResponse:   beacon,
		frame.KindProbeRequest:    probeRequest,
		frame.KindAuth:            auth,
		frame.KindAssocRequest:    assocRequest(frame.KindAssocRequest),
		frame.KindReassocRequest:  assocRequest(frame.KindReassocRequest),
		frame.KindAssocResponse:   assocResponse,
		frame.KindReassocResponse: assocResponse,
		frame.KindDeauth:          reason,
		frame.KindDisassoc:        reason,
		frame.KindAction:          action,
		frame.KindActionNoAck:     action,
	} {
		kinds[kind] = general(body)
	}
	actions[frame.ActionForeign] = named{"Vendor Specific Action", func(*Line, []byte) error { return nil }}
	actions[frame.ActionSAQueryRequest] = named{"SA Query Request", saQuery}
	actions[frame.ActionSAQueryResponse] = named{"SA Query Response", saQuery}
}

// general returns the decoder of a frame with the general MAC header. It hands
// the body, if that is whole and in the clear, to a decoder that may be nil.
func general(body decoder) decoder {
	return func(l *Line, b []byte) error {
		h, rest, err := frame.ParseHeader(b)
		if err != nil {
			return err
		}
		if l.header(&h); body == nil || h.Flags.Has(frame.Protected) || h.Fragment > 0 {
			return nil
		}
		return body(l, rest)
	}
}

func (l *Line) header(h *frame.Header) {
	l.TA, l.RA = h.TA, h.RA
	l.add("seq", h.Seq)
	if h.Fragment > 0 || h.Flags.Has(frame.MoreFragments) {
		l.add("fragment", h.Fragment)
	}
	if h.Kind.IsQoS() {
		l.add("tid", h.QoS.TID)
	}
	if h.Kind.IsData() && h.A3 != h.RA && h.A3 != h.TA {
		l.add("a3", h.A3)
	}
	if !h.A4.IsZero() {
		l.add("a4", h.A4)
	}
	l.add("more_fragments", h.Flags.Has(frame.MoreFragments))
	l.add("retry", h.Flags.Has(frame.Retry))
	l.add("power_save", h.Flags.Has(frame.PowerManagement))
	l.add("more_data", h.Flags.Has(frame.MoreData))
	l.add("protected", h.Flags.Has(frame.Protected))
}

func beacon(l *Line, body []byte) error {
	f, err := frame.ParseBeacon(body)
	if err != nil {
		return err
	}
	l.add("tsf", f.Timestamp)
	l.add("interval_tu", f.Interval)
	return l.elements(f.Elements)
}

func probeRequest(l *Line, body []byte) error {
	all, err := frame.ParseElements(body)
	if err != nil {
		return err
	}
	return l.elements(all)
}

func auth(l *Line, body []byte) error {
	f, err := frame.ParseAuth(body)
	if err != nil {
		return err
	}
	algorithm, known := map[frame.Algorithm]string{frame.OpenSystem: "open", frame.SAE: "sae"}[f.Algorithm]
	if !known {
		algorithm = fmt.Sprint(f.Algorithm)
	}
	l.add("algorithm", algorithm)
	l.add("step", f.Step)
	l.add("status", f.Status)
	return nil
}

func assocRequest(kind frame.Kind) decoder {
	return func(l *Line, body []byte) error {
		f, err := frame.ParseAssocRequest(kind, body)
		if err != nil {
			return err
		}
		if l.add("listen_interval", f.ListenInterval); !f.CurrentAP.IsZero() {
			l.add("current_ap", f.CurrentAP)
		}
		return l.elements(f.Elements)
	}
}

func assocResponse(l *Line, body []byte) error {
	form := frame.AIDMarked // which reads a plain one too
	if l.Band == phyif.S1G {
		form = frame.AIDInElement
	}
	f, err := frame.ParseAssocResponse(body, form)
	if err != nil {
		return err
	}
	l.add("status", f.Status)
	l.add("aid", f.AID)
	return l.elements(f.Elements)
}

func reason(l *Line, body []byte) error {
	code, err := frame.ParseReason(body)
	if err == nil {
		l.add("reason", code)
	}
	return err
}

func action(l *Line, body []byte) error {
	a, fields, err := frame.ParseAction(body)
	if err != nil {
		return err
	}
	if entry, ok := actions[a]; ok {
		l.Type = entry.name
		return entry.decode(l, fields)
	}
	l.Unknown = true
	l.add("category", uint8(a>>8))
	l.add("action", uint8(a))
	return nil
}

func saQuery(l *Line, fields []byte) error {
	id, err := frame.ParseSAQuery(fields)
	if err == nil {
		l.add("id", id)
	}
	return err
}
