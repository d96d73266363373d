package decode

import "wland/internal/frame"

func init() {
	kinds[frame.KindPoll] = control(poll)
	kinds[frame.KindSPR] = control(dynamicAllocation)
	kinds[frame.KindGrant] = control(dynamicAllocation)
	kinds[frame.KindDMGDTS] = control(dts)
	actions[frame.ActionAnnounce] = named{"Announce", announce}
	actions[frame.ActionADDTSRequest] = named{"ADDTS Request", addts(frame.ActionADDTSRequest)}
	actions[frame.ActionADDTSResponse] = named{"ADDTS Response", addts(frame.ActionADDTSResponse)}
	actions[frame.ActionDELTS] = named{"DELTS", delts}
	actions[frame.ActionInformationRequest] = named{"Information Request", information}
	actions[frame.ActionInformationResponse] = named{"Information Response", information}
	actions[frame.ActionPairing] = named{"Pairing", pairing}
	elements[frame.ElementExtendedSchedule] = extendedSchedule
	elements[frame.ElementAllocationDetails] = allocationDetails
	elements[frame.ElementNextATI] = nextATI
	elements[frame.ElementQMGOperation] = func(l *Line, body []byte) error {
		channel, _ := frame.Elements{}.Add(frame.ElementQMGOperation, body).QMGOperation()
		l.add("bss_channel", channel)
		return nil
	}
}

func allocationType(t frame.AllocationType) any {
	switch t {
	case frame.SP:
		return "sp"
	case frame.CBAP:
		return "cbap"
	}
	return t
}

func allocationTerms(t *frame.AllocationTerms) Fields {
	fields := Fields{{"id", t.ID}, {"kind", allocationType(t.Type)}, {"destination", t.Destination}}
	for bit, name := range []string{"pseudo_static", "truncatable", "extendable", "training", "protected", "static_bandwidth", "hand_over"} {
		if t.Flags.Has(1 << bit) {
			fields = append(fields, Fields{{name, true}}...)
		}
	}
	if t.Channel != 0 {
		fields = append(fields, Fields{{"channel", t.Channel}}...)
	}
	return fields
}

func extendedSchedule(l *Line, body []byte) error {
	allocations, err := frame.Elements{}.Add(frame.ElementExtendedSchedule, body).Schedule(nil)
	var list []Fields
	for _, a := range allocations {
		list = append(list, append(allocationTerms(&a.AllocationTerms), Fields{
			{"source", a.Source}, {"start", a.Start}, {"duration_us", a.Duration.Microseconds()}, {"blocks", a.Blocks}, {"period_us", a.Period.Microseconds()},
		}...))
	}
	l.add("allocations", list)
	return err
}

func allocationDetails(l *Line, body []byte) error {
	var list []Fields
	for ; len(body) >= 2; body = body[2:] {
		list = append(list, Fields{{"channel", body[0]}, {"options", body[1]}})
	}
	l.add("allocation_details", list)
	return nil
}

func nextATI(l *Line, body []byte) error {
	ati, _ := frame.Elements{}.Add(frame.ElementNextATI, body).ATI()
	l.add("ati_start", ati.Start)
	l.add("ati_us", ati.Duration.Microseconds())
	return nil
}

func poll(l *Line, fields []byte) error {
	f, err := frame.ParsePoll(fields)
	l.add("response_offset_us", f.ResponseOffset.Microseconds())
	return err
}

func dynamicAllocation(l *Line, fields []byte) error {
	f, err := frame.ParseDynamicAllocation(fields)
	l.add("kind", allocationType(f.Type))
	l.add("source", f.Source)
	l.add("destination", f.Destination)
	if l.add("allocation_us", f.Duration.Microseconds()); f.Narrow {
		l.add("narrow", true)
	}
	return err
}

func dts(l *Line, fields []byte) error {
	f, err := frame.ParseDTS(fields)
	l.add("nav_sa", f.Source)
	l.add("nav_da", f.Destination)
	return err
}

func announce(l *Line, fields []byte) error {
	f, err := frame.ParseAnnounce(fields)
	if err != nil {
		return err
	}
	l.add("tsf", f.Timestamp)
	l.add("interval_tu", f.Interval)
	return l.elements(f.Elements)
}

func addts(a frame.Action) decoder {
	return func(l *Line, fields []byte) error {
		f, err := frame.ParseADDTS(a, fields)
		if err != nil {
			return err
		}
		if l.add("token", f.Token); a == frame.ActionADDTSResponse {
			l.add("status", f.Status)
			l.add("delay_tu", f.Delay)
		}
		t := &f.TSPEC
		intervals, times := t.Period.Ratio()
		l.add("tspec", []Fields{append(allocationTerms(&t.AllocationTerms), Fields{
			{"intervals", intervals}, {"times", times}, {"minimum_us", t.Minimum.Microseconds()}, {"maximum_us", t.Maximum.Microseconds()},
		}...)})
		var constraints []Fields
		for _, c := range t.Constraints {
			constraints = append(constraints, Fields{
				{"start", c.Start}, {"duration_us", c.Duration.Microseconds()}, {"interferer", c.Interferer}, {"width_mhz", 540 * int(c.Width)},
			})
		}
		if constraints != nil {
			l.add("constraints", constraints)
		}
		return nil
	}
}

func delts(l *Line, fields []byte) error {
	f, err := frame.ParseDELTS(fields)
	l.add("id", f.ID)
	l.add("destination", f.Destination)
	l.add("reason", f.Reason)
	return err
}

func information(l *Line, fields []byte) error {
	f, err := frame.ParseInformation(fields)
	l.add("subject", f.Subject)
	if c, ok := f.Elements.DMGCapabilities(); ok {
		l.add("aid", c.AID)
	}
	return err
}

func pairing(l *Line, fields []byte) error {
	f, err := frame.ParsePairing(fields)
	l.add("peer", f.Peer)
	l.add("aid", f.AID)
	l.add("initiator", f.Initiator)
	return err
}
