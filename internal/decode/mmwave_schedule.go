package decode

import "wland/internal/frame"

func init() {
	actions[frame.ActionScheduleRequest] = named{"Schedule Request", directionalSchedule}
	actions[frame.ActionScheduleResponse] = named{"Schedule Response", directionalSchedule}
}

func directionalSchedule(l *Line, fields []byte) error {
	token, s, err := frame.ParseScheduleDialog(fields)
	if err != nil {
		return err
	}
	l.add("token", token)
	l.add("status", s.Status)
	l.add("downlink", s.Downlink)
	l.add("start", s.Start)
	l.add("interval_us", s.Interval.Microseconds())
	l.add("duration_us", s.Duration.Microseconds())
	l.add("beamforming_us", s.Beamforming().Microseconds())
	return nil
}
