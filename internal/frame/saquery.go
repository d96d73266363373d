package frame

// The SA Query frames (802.11-2020, 9.6.9).
const (
	saQueryAction Action = 8 << 8

	ActionSAQueryRequest  = saQueryAction
	ActionSAQueryResponse = saQueryAction | 1
)

// SAQueryID is the Transaction Identifier: the one field of both SA Query frames.
type SAQueryID uint16

// Append appends the field to b.
func (id SAQueryID) Append(b []byte) []byte { return le.AppendUint16(b, uint16(id)) }

// ParseSAQuery decodes the fields of an SA Query Request or Response.
func ParseSAQuery(fields []byte) (SAQueryID, error) {
	r := reader{b: fields}
	return SAQueryID(r.u16()), r.err("SA Query")
}

// timeoutComeback is a Timeout Interval Type (802.11-2020, 9.4.2.48).
const timeoutComeback = 3

// AddComeback appends a Timeout Interval element with an association comeback
// time.
func (e Elements) AddComeback(wait TU) Elements {
	return e.Add(ElementTimeoutInterval, le.AppendUint32([]byte{timeoutComeback}, uint32(wait)))
}

// Comeback returns the association comeback time, if there is one.
func (e Elements) Comeback() (TU, bool) {
	body, _ := e.Find(ElementTimeoutInterval)
	r := reader{b: body}
	kind, wait := r.u8(), TU(r.u32())
	return wait, kind == timeoutComeback && !r.short
}
