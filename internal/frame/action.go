package frame

import "bytes"

// Action names an Action frame: its Category in the high octet, and its action
// value in the low one. Under the vendor-specific category only wland's own
// actions have a name.
type Action uint16

// Categories, each shifted into place (802.11-2020, Table 9-51).
const (
	qosAction            Action = 1 << 8
	publicAction         Action = 4 << 8
	unprotectedDMGAction Action = 20 << 8
	unprotectedS1GAction Action = 22 << 8
	vendorAction         Action = 127 << 8
)

// ActionForeign is a vendor-specific action of another vendor.
const ActionForeign = vendorAction | 0xff

func (a Action) category() Action { return a &^ 0xff }

// IsPublic reports whether a may pass between stations that are not associated.
func (a Action) IsPublic() bool { return a.category() == publicAction }

// IsRobust reports whether management frame protection covers a. It covers
// wland's own actions, although their category is not a robust one for others.
func (a Action) IsRobust() bool {
	const ht, unprotectedWNM, selfProtected, vht Action = 7 << 8, 11 << 8, 15 << 8, 21 << 8
	switch a.category() {
	case publicAction, ht, unprotectedWNM, selfProtected, unprotectedDMGAction, vht, unprotectedS1GAction:
		return false
	}
	return a != ActionForeign
}

// Append appends the fields that name the action.
func (a Action) Append(b []byte) []byte {
	b = append(b, byte(a>>8))
	if a.category() == vendorAction {
		b = append(b, OUI[:]...)
	}
	return append(b, byte(a))
}

// ParseAction splits the body of an Action frame into its name and its fields.
func ParseAction(body []byte) (Action, []byte, error) {
	r := reader{b: body}
	a := Action(r.u8()) << 8
	if a == vendorAction && !bytes.Equal(r.bytes(len(OUI)), OUI[:]) {
		return ActionForeign, r.rest(), r.err("Action frame")
	}
	a |= Action(r.u8())
	return a, r.rest(), r.err("Action frame")
}
