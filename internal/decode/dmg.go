package decode

import "wland/internal/frame"

func init() {
	kinds[frame.KindDMGBeacon] = dmgBeacon
	kinds[frame.KindSSW] = control(ssw)
	kinds[frame.KindSSWFeedback] = control(sweepReply)
	kinds[frame.KindSSWAck] = control(sweepReply)
}

func dmgBeacon(l *Line, b []byte) error {
	f, err := frame.ParseDMGBeacon(b)
	if err != nil {
		return err
	}
	l.TA, l.RA = f.BSSID, frame.Broadcast
	l.sweep(f.Sweep)
	if f.Sweep.RXSSLength&frame.UnassociatedShortSSW != 0 {
		l.add("short_ssw", true)
	}
	l.add("tsf", f.Timestamp)
	l.add("interval_tu", f.Interval)
	l.add("abft_slots", f.Control.ABFTSlots)
	l.add("ati", f.Control.ATIPresent)
	l.add("cbap_only", f.Parameters&frame.DMGCBAPOnly != 0)
	return l.elements(f.Elements)
}

func (l *Line) sweep(s frame.SectorSweep) {
	l.add("responder", s.Responder)
	l.add("sector", s.Sector)
	l.add("countdown", s.Countdown)
}

func (l *Line) sweepFeedback(f frame.SweepFeedback) {
	if f.Short {
		l.add("best_countdown", f.Countdown)
	} else {
		l.add("best_sector", f.Select)
	}
	l.add("snr_db", f.SNR.Decibels())
}

func ssw(l *Line, fields []byte) error {
	f, err := frame.ParseSSW(fields)
	if err != nil {
		return err
	}
	if l.sweep(f.Sweep); f.Sweep.Responder {
		l.sweepFeedback(f.Feedback)
	} else if f.Sweep.RXSSLength != 0 {
		l.add("rxss_length", f.Sweep.RXSSLength)
	}
	return nil
}

func sweepReply(l *Line, fields []byte) error {
	f, err := frame.ParseSweepReply(fields)
	if err == nil {
		l.sweepFeedback(f)
	}
	return err
}
