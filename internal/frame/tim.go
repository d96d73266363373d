package frame

// TIM is the body of a TIM element outside S1G (802.11-2020, 9.4.2.5).
type TIM struct {
	DTIMCount, DTIMPeriod uint8
	// Group says that group addressed frames follow this DTIM.
	Group bool
	// Paged lists, in rising order, the stations that have frames waiting.
	Paged []AID
}

// maxTIMAID is the last AID of the traffic indication virtual bitmap.
const maxTIMAID = 2007

// Append appends the body to b. AIDs beyond the bitmap are left out.
func (t *TIM) Append(b []byte) []byte {
	offset := 0
	if len(t.Paged) > 0 && t.Paged[0] <= maxTIMAID {
		offset = int(t.Paged[0]) / 8 &^ 1
	}
	b = append(b, t.DTIMCount, t.DTIMPeriod, byte(offset)|byte(flag(t.Group, 0)), 0)
	origin := len(b) - 1 - offset
	for _, aid := range t.Paged {
		if aid > maxTIMAID {
			break
		}
		for len(b) <= origin+int(aid/8) {
			b = append(b, 0)
		}
		b[origin+int(aid/8)] |= 1 << (aid % 8)
	}
	return b
}

// ParseTIM decodes the body of a TIM element.
func ParseTIM(body []byte) (TIM, error) {
	r := reader{b: body}
	t := TIM{DTIMCount: r.u8(), DTIMPeriod: r.u8()}
	control := r.u8()
	t.Group = control&1 != 0
	for i, octet := range r.rest() {
		for bit := range 8 {
			if aid := (int(control&^1)+i)*8 + bit; octet>>bit&1 != 0 && aid <= maxTIMAID {
				t.Paged = append(t.Paged, AID(aid))
			}
		}
	}
	return t, r.err("TIM")
}
