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

// AddDirectionalSchedule appends both elements. The schedule is for all TSIDs, but
// has a direction all the same.
func (e Elements) AddDirectionalSchedule(s DirectionalSchedule) Elements {
	const aggregate = 1
	b := appendUint(nil, aggregate|flag(s.Downlink, 5), 2)
	b = le.AppendUint32(le.AppendUint32(b, s.Start), uint32(s.Interval/time.Microsecond))
	b = le.AppendUint16(b, uint16(min(CeilTU(s.Interval), 0xffff)))
	b = appendUint(b, flag(s.Ratio > 0 || s.BeamformingOnly, 0)|flag(s.BeamformingOnly, 1)|place(uint64(s.Ratio), 8, 8), 2)
	terms := le.AppendUint16(le.AppendUint32(nil, uint32(s.Duration/time.Microsecond)), uint16(s.Status))
	return e.Add(ElementDirectionalSchedule, b).Add(ElementServiceTerms, terms)
}

// ParseScheduleDialog decodes the fields of a Schedule Request or Response.
func ParseScheduleDialog(fields []byte) (token Token, s DirectionalSchedule, err error) {
	r := reader{b: fields}
	token = Token(r.u8())
	elements, err := r.elements("Schedule frame")
	if err != nil {
		return token, s, err
	}
	r.b, _ = elements.Find(ElementDirectionalSchedule)
	s.Downlink, s.Start, s.Interval = isSet(r.uint(2), 5), r.u32(), time.Duration(r.u32())*time.Microsecond
	r.u16()
	if v := r.uint(2); isSet(v, 0) {
		s.BeamformingOnly, s.Ratio = isSet(v, 1), uint8(field(v, 8, 8))
	}
	r.b, _ = elements.Find(ElementServiceTerms)
	s.Duration, s.Status = time.Duration(r.u32())*time.Microsecond, Status(r.u16())
	return token, s, r.err("directional Schedule")
}
