package decode

import "wland/internal/frame"

func init() { actions[frame.ActionBRP] = named{"BRP", brp} }

func brp(l *Line, fields []byte) error {
	f, err := frame.ParseBRP(fields)
	if err != nil {
		return err
	}
	l.add("token", f.Token)
	l.add("initiator", f.Initiator)
	if f.WideRequest || f.WideGrant {
		l.add("mid", true)
	}
	switch {
	case f.ReceiveUnits > 0:
		l.add("wants_trn_r", f.ReceiveUnits)
	case f.TransmitRequest:
		l.add("trn_t", true)
	case f.ReceiveResponse:
		l.add("trn_r", true)
	case f.TransmitResponse:
		l.add("best_trn_t", f.Best)
	}
	return nil
}

func (l *Line) shortSSW(b []byte) error {
	l.Type = frame.KindShortSSW.String()
	p, err := frame.ParseShortSSW(b)
	if err != nil {
		return err
	}
	l.add("responder", p.Responder)
	l.add("source_aid", p.Source)
	l.add("destination_aid", p.Destination)
	if l.add("countdown", p.Countdown); p.Responder {
		l.add("best_countdown", p.Feedback)
	} else {
		l.add("unassociated", p.Unassociated)
	}
	return nil
}
