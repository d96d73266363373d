package decode

import "wland/internal/frame"

func init() {
	for _, kind := range []frame.Kind{frame.KindAck, frame.KindRTS, frame.KindCTS, frame.KindDMGCTS, frame.KindCFEnd} {
		kinds[kind] = control(nil)
	}
	kinds[frame.KindPSPoll] = psPoll
}

// control returns the decoder of a control frame. It hands what follows the
// addresses to a decoder that may be nil.
func control(fields decoder) decoder {
	return func(l *Line, b []byte) error {
		c, rest, err := frame.ParseControl(b)
		if err != nil {
			return err
		}
		l.TA, l.RA = c.TA, c.RA
		if l.add("duration_us", c.Duration.Microseconds()); fields == nil {
			return nil
		}
		return fields(l, rest)
	}
}

func psPoll(l *Line, b []byte) error {
	f, err := frame.ParsePSPoll(b)
	if err == nil {
		l.TA, l.RA = f.TA, f.BSSID
		l.add("aid", f.AID)
	}
	return err
}
