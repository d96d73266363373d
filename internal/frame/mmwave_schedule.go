package frame

import "time"

// DirectionalSchedule is the Schedule for Directional PHY element (802.11ad mmWave
// proposal, 7.3.2.34a), with the Service Terms element that goes beside it.
type DirectionalSchedule struct {
	Downlink bool
	// Start is the low 32 bits of the TSF at the first service period.
	Start    uint32
	Interval time.Duration
	// Ratio is the beamforming portion, in percent of the data portion.
	Ratio           uint8
	BeamformingOnly bool

	// Duration is that of a service period. 0 ends the schedule.
	Duration time.Duration
	Status   Status
}

// Beamforming returns how much of the start of each service period is for that.
func (s *DirectionalSchedule) Beamforming() time.Duration {
	if s.BeamformingOnly {
		return s.Duration
	}
	return (s.Duration * time.Duration(s.Ratio) / (100 + time.Duration(s.Ratio))).Truncate(time.Microsecond)
}

// AddDirectionalSchedule appends both elements. The schedule is for all TSIDs, which
// makes its own Direction subfield reserved, so the direction is among the terms.
func (e Elements) AddDirectionalSchedule(s DirectionalSchedule) Elements {
	const aggregate = 1
	b := le.AppendUint16(nil, aggregate)
	b = le.AppendUint32(le.AppendUint32(b, s.Start), uint32(s.Interval/time.Microsecond))
	b = le.AppendUint16(b, uint16(min(CeilTU(s.Interval), 0xffff)))
	b = appendUint(b, flag(s.Ratio > 0 || s.BeamformingOnly, 0)|flag(s.BeamformingOnly, 1)|place(uint64(s.Ratio), 8, 8), 2)
	terms := le.AppendUint16(le.AppendUint32(nil, uint32(s.Duration/time.Microsecond)), uint16(s.Status))
	return e.Add(ElementDirectionalSchedule, b).Add(ElementServiceTerms, append(terms, byte(flag(s.Downlink, 0))))
}

// DirectionalSchedules decodes each Service Terms element, together with the
// Schedule for Directional PHY element before it.
func (e Elements) DirectionalSchedules() (all []DirectionalSchedule, err error) {
	var r reader
	for id, body := range e.All() {
		switch id {
		case ElementDirectionalSchedule:
			r.b = body
		case ElementServiceTerms:
			all = append(all, r.directionalSchedule(body))
		}
	}
	return all, r.err("directional Schedule")
}

func (r *reader) directionalSchedule(terms []byte) (s DirectionalSchedule) {
	r.u16() // Schedule Info
	s.Start, s.Interval = r.u32(), time.Duration(r.u32())*time.Microsecond
	r.u16() // Specification Interval
	if v := r.uint(2); isSet(v, 0) {
		s.BeamformingOnly, s.Ratio = isSet(v, 1), uint8(field(v, 8, 8))
	}
	r.b = terms
	s.Duration, s.Status, s.Downlink = time.Duration(r.u32())*time.Microsecond, Status(r.u16()), isSet(r.uint(1), 0)
	r.b = nil
	return s
}

// ParseScheduleDialog decodes the fields of a Schedule Request or Response.
func ParseScheduleDialog(fields []byte) (token Token, s DirectionalSchedule, err error) {
	r := reader{b: fields}
	token = Token(r.u8())
	elements, err := r.elements("Schedule frame")
	if err != nil {
		return token, s, err
	}
	all, err := elements.DirectionalSchedules()
	if len(all) != 1 {
		return token, s, malformed("a Schedule frame has %d schedules", len(all))
	}
	return token, all[0], err
}
