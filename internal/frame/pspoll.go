package frame

// PSPoll is a PS-Poll frame (802.11-2020, 9.3.1.5).
type PSPoll struct {
	AID       AID
	BSSID, TA Addr
}

// Append appends the frame to b.
func (f PSPoll) Append(b []byte) []byte {
	b = le.AppendUint16(append(b, byte(KindPSPoll), byte(PowerManagement)), uint16(f.AID)|aidMarks)
	return append(append(b, f.BSSID[:]...), f.TA[:]...)
}

// ParsePSPoll decodes a whole frame.
func ParsePSPoll(b []byte) (PSPoll, error) {
	if kind := KindOf(b); kind != KindPSPoll {
		return PSPoll{}, malformed("%v is not a PS-Poll", kind)
	}
	r := reader{b: b[2:]}
	f := PSPoll{AID: AID(r.u16() &^ aidMarks), BSSID: r.addr(), TA: r.addr()}
	return f, r.err("PS-Poll")
}
