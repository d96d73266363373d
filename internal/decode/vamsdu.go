package decode

import (
	"fmt"

	"wland/internal/frame"
)

func init() {
	kinds[frame.KindVAMSDU] = vaMSDU
	actions[frame.ActionADDVARequest] = named{"ADDVA Request", addva(frame.ActionADDVARequest)}
	actions[frame.ActionADDVAResponse] = named{"ADDVA Response", addva(frame.ActionADDVAResponse)}
	actions[frame.ActionADDVAConfirm] = named{"ADDVA Confirm", addva(frame.ActionADDVAConfirm)}
	actions[frame.ActionDELVA] = named{"DELVA", delva}
}

func vaMSDU(l *Line, b []byte) error {
	var v frame.VAMSDU
	rest, err := v.ParseHead(b)
	if err != nil {
		return err
	}
	l.header(&v.Header)
	var subframes []Fields
	var retried, damaged frame.SubframeSet
	for i, s := range v.Subheaders {
		if s.Length == 0 {
			continue
		}
		data := rest[:min(s.Size(), len(rest))]
		rest = rest[len(data):]
		if _, good := frame.CheckFCS(data); s.SFCS && !good && len(data) == s.Size() {
			damaged |= 1 << i
		}
		if s.Retry {
			retried |= 1 << i
		}
		subframes = append(subframes, Fields{
			{"msdu", v.Header.Seq.Add(int(s.Offset))}, {"fragment", s.Fragment}, {"more_fragments", s.More},
			{"length", s.Length}, {"mcs", s.MCS}, {"retry", s.Retry},
		})
	}
	if subframes == nil {
		l.Type = "Aggregation-ACK"
	} else {
		l.add("subframes", subframes)
	}
	l.subframeSet("retried", retried, false)
	l.subframeSet("damaged", damaged, false)
	l.subframeSet("acked", v.Acked, subframes == nil)
	l.add("rx_buffers", v.RXBuffer)
	_, err = v.Parse(b)
	return err
}

func (l *Line) subframeSet(name string, set frame.SubframeSet, evenIfEmpty bool) {
	if set != 0 || evenIfEmpty {
		l.add(name, fmt.Sprintf("0x%04x", uint16(set)))
	}
}

func addva(a frame.Action) decoder {
	return func(l *Line, fields []byte) error {
		f, err := frame.ParseADDVA(a, fields)
		if err != nil {
			return err
		}
		if l.add("token", f.Token); a != frame.ActionADDVARequest {
			l.add("status", f.Status)
		}
		p := f.Parameters
		l.add("tid", p.TID)
		l.add("direction", [...]string{frame.OneWay: "one-way", frame.TwoWay: "two-way", frame.NoData: "no-data"}[p.Direction])
		l.add("ack", p.Ack)
		l.add("requested", p.Requested)
		l.add("available", p.Available)
		l.add("allocated", p.Allocated)
		return nil
	}
}

func delva(l *Line, fields []byte) error {
	f, err := frame.ParseDELVA(fields)
	if err == nil {
		l.add("tid", f.TID)
		l.add("reason", f.Reason)
	}
	return err
}
