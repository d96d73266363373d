package frame

import "bytes"

// BeamReport is the SSW-Ack in which the responder of a sweep between two
// stations tells their AP its outcome (802.11aj CDMG proposal, 9.35.2.5).
type BeamReport struct {
	// Initiator is in the Other_AID subfield, and its best sector in SSW Feedback.
	Initiator AID
	Feedback  SweepFeedback
	// Responder is the sender's own best sector, in TX Sector ID and TX Antenna ID.
	Responder Sector
}

// Append appends the fields that follow the TA.
func (f BeamReport) Append(b []byte) []byte {
	request := place(uint64(f.Responder), 11, 6) | place(uint64(f.Initiator), 17, 8) | place(uint64(f.Responder>>6), 25, 2)
	return appendUint(f.Feedback.append(b), request, 5)
}

// ParseBeamReport decodes the fields that follow the TA. In an ordinary SSW-Ack
// the Initiator is 0.
func ParseBeamReport(fields []byte) (BeamReport, error) {
	r := reader{b: fields}
	f, request := BeamReport{Feedback: r.sweepFeedback()}, r.uint(5)
	f.Initiator, f.Responder = AID(field(request, 17, 8)), Sector(field(request, 11, 6)|field(request, 25, 2)<<6)
	return f, r.err("SSW-Ack")
}

// ActionVendorPublic is the vendor-specific Public Action. Its OUI comes first.
const ActionVendorPublic = publicAction | 9

// Echo is a frame in which a station repeats what its AP announces, for those who
// cannot hear the AP: a Coexistence Action frame (802.11ad mmWave proposal, 7.4.7)
// or an echo beacon (802.11aj CDMG proposal, 9.33.11).
type Echo struct {
	Type          EchoType
	Sender, BSSID Addr
	// Timestamp is the TSF at the start of the PPDU, which the lower MAC fills in.
	Timestamp TSF
	Interval  TU
	// Elements holds an Extended Schedule, with each start counted from the TBTT.
	// On mmwave it holds the sender's own directional schedules.
	Elements Elements
}

// Append appends the fields that follow ActionVendorPublic.
func (f Echo) Append(b []byte) []byte {
	b = append(append(append(append(b, OUI[:]...), byte(f.Type)), f.Sender[:]...), f.BSSID[:]...)
	return append(le.AppendUint16(le.AppendUint64(b, uint64(f.Timestamp)), uint16(f.Interval)), f.Elements...)
}

// IsEcho reports whether the fields that follow ActionVendorPublic are wland's.
func IsEcho(fields []byte) bool {
	return len(fields) > len(OUI) && bytes.HasPrefix(fields, OUI[:]) && EchoType(fields[len(OUI)]) <= EchoBeacon
}

// ParseEcho decodes fields for which IsEcho holds.
func ParseEcho(fields []byte) (f Echo, err error) {
	r := reader{b: fields}
	r.bytes(len(OUI))
	f = Echo{Type: EchoType(r.u8()), Sender: r.addr(), BSSID: r.addr(), Timestamp: TSF(r.u64()), Interval: TU(r.u16())}
	f.Elements, err = r.elements("Coexistence Action frame")
	return f, err
}

// StampEcho fills in the timestamp, if b is a whole Echo frame.
func StampEcho(b []byte, now TSF) {
	const at = len(OUI) + 1 + 2*len(Addr{})
	if KindOf(b) != KindAction {
		return
	}
	_, body, _ := ParseHeader(b)
	if action, fields, _ := ParseAction(body); action == ActionVendorPublic && IsEcho(fields) && len(fields) >= at+8 {
		le.PutUint64(fields[at:], uint64(now))
	}
}

// ParseCoexistenceFrequency decodes the one field of that action: the beacon
// intervals from one Coexistence Action frame to the next, or 0 for none.
func ParseCoexistenceFrequency(fields []byte) (uint8, error) {
	r := reader{b: fields}
	return r.u8(), r.err("Coexistence Frequency")
}

// Alternative is the 19-octet Allocation field of an SP in an alternative channel
// (802.11aj CDMG proposal, 8.4.2.134). Start is that of its first block in the
// present or the coming transmission phase.
type Alternative struct {
	Allocation
	// Transmit is the Number of Alternate TX BI, and Suspend the Number of
	// Suspension BI, which includes the scan.
	Transmit, Suspend uint16
}

// spInAlternativeChannel is its AllocationType (Table 8-183i).
const spInAlternativeChannel AllocationType = 2

// AddAlternative appends an Alternative Schedule element: the channel's number, and
// the field. In Extended Schedule, the field's length would break a DMG station.
func (e Elements) AddAlternative(a Alternative) Elements {
	channel := a.Channel
	a.Type, a.Channel, a.Flags = spInAlternativeChannel, 0, a.Flags&controlFlags
	body := append([]byte{channel}, Elements{}.AddSchedule([]Allocation{a.Allocation})[2:]...)
	return e.Add(ElementAlternativeSchedule, le.AppendUint16(le.AppendUint16(body, a.Transmit), a.Suspend))
}

// ParseAlternative decodes the body of that element.
func ParseAlternative(body []byte) (Alternative, error) {
	r := reader{b: body}
	channel, fields := r.u8(), r.bytes(allocationLen)
	a := Alternative{Transmit: r.u16(), Suspend: r.u16()}
	if r.short {
		return a, r.err("Alternative Schedule")
	}
	found, err := Elements{}.Add(ElementExtendedSchedule, fields).Schedule(nil)
	if err != nil || found[0].Type != spInAlternativeChannel || a.Transmit == 0 || found[0].Duration == 0 {
		return a, malformed("Alternative Schedule holds no SP")
	}
	a.Allocation = found[0]
	a.Type, a.Channel, a.Flags = SP, channel, a.Flags&controlFlags
	return a, nil
}
