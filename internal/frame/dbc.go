package frame

import "time"

// The public actions of dynamic bandwidth control. The 802.11aj CDMG proposal
// names these frames in 9.40 and never defines them, so the numbers are the
// published ones and the fields are chosen.
const (
	ActionNotificationPeriodRequest  = publicAction | 39
	ActionNotificationPeriodResponse = publicAction | 40
	ActionChannelSplittingRequest    = publicAction | 41
	ActionChannelSplittingResponse   = publicAction | 42
)

// SmallBand is the CDMG Channel Splitting field of a BSS on a 1080 MHz channel
// (802.11aj CDMG proposal, Table 8-33b).
const SmallBand = 1

// DBCRequest holds the fields of either request.
type DBCRequest struct {
	Token    Token
	Interval TU
	// Period is the length of the notification period that the requester needs.
	Period TU
}

// Append appends the fields that follow the action.
func (f DBCRequest) Append(b []byte) []byte {
	return le.AppendUint16(le.AppendUint16(append(b, byte(f.Token)), uint16(f.Interval)), uint16(f.Period))
}

// ParseDBCRequest decodes the fields that follow the action.
func ParseDBCRequest(fields []byte) (DBCRequest, error) {
	r := reader{b: fields}
	f := DBCRequest{Token: Token(r.u8()), Interval: TU(r.u16()), Period: TU(r.u16())}
	return f, r.err("DBC request")
}

// DBCResponse holds the fields of either response. A refusal ends after Interval.
type DBCResponse struct {
	Token    Token
	Status   Status
	Interval TU
	// Switch gives the requester's channel, and the responder's TBTTs until the
	// large band is split: 0 if it already is.
	Switch ChannelSwitch
	// Periods are the responder's notification period and the requester's. Each
	// Start is counted from the TBTT in the small bands.
	Periods [2]Allocation
}

// Append appends the fields that follow the action.
func (f DBCResponse) Append(b []byte) []byte {
	b = le.AppendUint16(le.AppendUint16(append(b, byte(f.Token)), uint16(f.Status)), uint16(f.Interval))
	if f.Status != StatusSuccess {
		return b
	}
	return Elements(b).AddChannelSwitch(f.Switch).AddSchedule(f.Periods[:])
}

// ParseDBCResponse decodes the fields that follow the action.
func ParseDBCResponse(fields []byte) (DBCResponse, error) {
	r := reader{b: fields}
	f := DBCResponse{Token: Token(r.u8()), Status: Status(r.u16()), Interval: TU(r.u16())}
	elements, err := r.elements("DBC response")
	if err != nil || f.Status != StatusSuccess {
		return f, err
	}
	periods, err := elements.Schedule(nil)
	if err != nil {
		return f, err
	}
	if len(periods) != len(f.Periods) {
		return f, malformed("DBC response with %d notification periods", len(periods))
	}
	copy(f.Periods[:], periods)
	body, _ := elements.Find(ElementChannelSwitch)
	f.Switch, err = ParseChannelSwitch(body)
	return f, err
}

// Notification is the element that makes a DMG Beacon in a large band a
// Notification frame: it says how the halves of that band are used (9.40.2.2).
type Notification struct {
	// Channel is the sender's small band.
	Channel uint8
	// Lead is by how much the frame's Timestamp is ahead of the clock in the small
	// band. So it is also the time from the start of the NP to the TBTT there.
	Lead time.Duration
	// Period is the length of the sender's NP, and Contention that of its CBAP in
	// the large band.
	Period, Contention TU
	// Partner is the AP in the adjacent small band, if any, and Follows whether the
	// sender keeps that one's time.
	Partner Addr
	Follows bool
}

// AddNotification appends the element.
func (e Elements) AddNotification(n Notification) Elements {
	b := le.AppendUint32([]byte{n.Channel, byte(flag(n.Follows, 0))}, uint32(n.Lead/time.Microsecond))
	b = le.AppendUint16(le.AppendUint16(b, uint16(n.Period)), uint16(n.Contention))
	return e.Add(ElementNotification, append(b, n.Partner[:]...))
}

// ParseNotification decodes the body of the element.
func ParseNotification(body []byte) (Notification, error) {
	r := reader{b: body}
	n := Notification{Channel: r.u8(), Follows: isSet(r.uint(1), 0), Lead: time.Duration(r.u32()) * time.Microsecond}
	n.Period, n.Contention, n.Partner = TU(r.u16()), TU(r.u16()), r.addr()
	return n, r.err("Notification element")
}
