package decode

import "wland/internal/frame"

func init() {
	actions[frame.ActionQABRequest] = named{"QAB Request", qab}
	actions[frame.ActionQABResponse] = named{"QAB Response", qab}
	actions[frame.ActionDCTMeasurementRequest] = named{"DCT Measurement Request", dctMeasurement}
	actions[frame.ActionDCTMeasurementReport] = named{"DCT Measurement Report", dctMeasurement}
	actions[frame.ActionDCTRequest] = named{"DCT Request", dct(frame.ActionDCTRequest)}
	actions[frame.ActionDCTResponse] = named{"DCT Response", dct(frame.ActionDCTResponse)}
	actions[frame.ActionMeasurementRequest] = named{"Measurement Request", measurement(frame.ActionMeasurementRequest)}
	actions[frame.ActionMeasurementReport] = named{"Measurement Report", measurement(frame.ActionMeasurementReport)}
}

func qab(l *Line, fields []byte) error {
	f, err := frame.ParseQAB(fields)
	if err != nil {
		return err
	}
	l.add("token", f.Token)
	if len(f.Requests) > 0 {
		var targets []frame.Addr
		for _, r := range f.Requests {
			targets = append(targets, r.Target)
		}
		l.add("targets", targets)
		l.add("offset_tu", f.Requests[0].Offset)
		l.add("period_tu", f.Requests[0].Period)
		l.add("duration_tu", f.Requests[0].Duration)
		l.add("count", f.Requests[0].Count)
	}
	if len(f.Responses) > 0 {
		l.add("status", f.Responses[0].Status)
	}
	return nil
}

func dctMeasurement(l *Line, fields []byte) error {
	f, err := frame.ParseDCTMeasurement(fields)
	if err != nil {
		return err
	}
	l.add("token", f.Token)
	l.add("mode", [...]string{frame.DCTNone: "none", frame.DCTAll: "all", frame.DCTListed: "listed"}[f.Mode])
	if f.Mode != frame.DCTListed {
		l.add("class", f.Class)
		return nil
	}
	var channels []int
	for _, c := range f.Channels {
		channels = append(channels, int(c.Number))
	}
	l.add("channels", channels)
	return nil
}

func dct(a frame.Action) decoder {
	return func(l *Line, fields []byte) error {
		f, err := frame.ParseDCT(a, fields)
		if err != nil {
			return err
		}
		l.add("token", f.Token)
		if l.add("move", f.Move); f.Move {
			l.add("new_channel", f.Number)
		}
		if f.Move && a == frame.ActionDCTResponse {
			l.add("switch_count", f.Count)
		}
		return nil
	}
}

func measurement(a frame.Action) decoder {
	return func(l *Line, fields []byte) error {
		f, err := frame.ParseMeasurement(a, fields)
		if err != nil {
			return err
		}
		var channels, busy []int
		for _, c := range f.CCAs {
			channels, busy = append(channels, int(c.Channel)), append(busy, int(c.Busy))
		}
		l.add("token", f.Token)
		if l.add("channels", channels); a == frame.ActionMeasurementReport {
			l.add("busy_255ths", busy)
		}
		return nil
	}
}
