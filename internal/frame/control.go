package frame

import "time"

// Control is what all control frames begin with, and the whole of an Ack, RTS,
// CTS, DMG CTS or CF-End (802.11-2020, 9.3.1).
type Control struct {
	Kind     Kind
	Duration time.Duration
	RA       Addr
	TA       Addr // absent from an Ack, a CTS and a DMG DTS
}

// The lengths of the plain control frames, with their FCS.
const (
	AckLen = 14 // also a CTS
	RTSLen = 20 // also a DMG CTS and a CF-End
)

func (c Control) hasTA() bool { return c.Kind != KindAck && c.Kind != KindCTS && c.Kind != KindDMGDTS }

// Append appends the fields to b.
func (c Control) Append(b []byte) []byte {
	b = append(appendDuration(le.AppendUint16(b, uint16(c.Kind)), c.Duration), c.RA[:]...)
	if c.hasTA() {
		b = append(b, c.TA[:]...)
	}
	return b
}

// ParseControl splits a control frame into its first fields and the rest.
func ParseControl(b []byte) (c Control, rest []byte, err error) {
	if c.Kind = KindOf(b); !c.Kind.IsControl() {
		return c, nil, malformed("%v is not a control frame", c.Kind)
	}
	r := reader{b: b[2:]}
	c.Duration, c.RA = durationField(r.u16()), r.addr()
	if c.hasTA() {
		c.TA = r.addr()
	}
	return c, r.rest(), r.err("control frame")
}

// SetRetry sets the Retry flag of a management or data frame.
func SetRetry(b []byte) { b[1] |= byte(Retry) }

// StampBeacon overwrites the timestamp of a whole Beacon, Probe Response or S1G
// Beacon, and leaves any other frame alone.
func StampBeacon(b []byte, t TSF) {
	switch kind := KindOf(b); {
	case (kind == KindBeacon || kind == KindProbeResponse) && len(b) >= managementHeaderLen+8:
		le.PutUint64(b[managementHeaderLen:], uint64(t))
	case kind == KindS1GBeacon && len(b) >= s1gBeaconHeaderLen+4:
		le.PutUint32(b[s1gBeaconHeaderLen:], uint32(t))
		if high := tsfCompletion(b); high != nil {
			le.PutUint32(high, uint32(t>>32))
		}
	}
}

// ParseExtension returns the first fields of an extension frame: the Duration,
// and the BSSID of a DMG Beacon or the SA of an S1G Beacon.
func ParseExtension(b []byte) (time.Duration, Addr, error) {
	r := reader{b: b}
	r.bytes(2)
	return durationField(r.u16()), r.addr(), r.err("extension frame")
}

// BeaconTimestamp returns the timestamp of a whole Beacon or S1G Beacon. The
// latter, if short, has only the low 32 bits, and takes the others from a nearby reading.
func BeaconTimestamp(b []byte, near TSF) (TSF, error) {
	r := reader{b: b}
	if KindOf(b) == KindS1GBeacon {
		r.bytes(s1gBeaconHeaderLen)
		low := r.u32()
		if high := tsfCompletion(b); high != nil {
			return TSF(le.Uint32(high))<<32 | TSF(low), nil
		}
		if t := near.Nearest(low); int64(t) >= 0 {
			return t, r.err("S1G Beacon")
		}
		return TSF(low), r.err("S1G Beacon")
	}
	r.bytes(managementHeaderLen)
	return TSF(r.u64()), r.err("Beacon")
}

const managementHeaderLen, s1gBeaconHeaderLen = 24, 10
