package frame

import "time"

// Elements of a DMG BSS (802.11-2020, Table 9-92).
const (
	ElementDMGCapabilities ElementID = 148
	ElementDMGOperation    ElementID = 151
)

// DMGCapabilities is the DMG Capabilities element (802.11-2020, 9.4.2.127).
type DMGCapabilities struct {
	Addr     Addr
	AID      AID
	Sectors  int // over all antennas, 1 to 128
	Antennas int // 1 to 4
	MaxMCS   MCS // single carrier, to receive and to send
	// Heartbeat asks the AP for a frame in every ATI.
	Heartbeat bool
	// MaxStations is set only by an AP.
	MaxStations uint8
}

// AddDMGCapabilities appends the element.
func (e Elements) AddDMGCapabilities(c DMGCapabilities) Elements {
	const rate13of16, scheduledDTI, pseudoStatic = 1 << 49, 1 << 0, 1 << 1
	b := append(c.Addr[:], byte(c.AID))
	b = le.AppendUint64(b, place(uint64(max(c.Antennas, 1)-1), 4, 2)|place(uint64(min(max(c.Sectors, 1), 128)-1), 7, 7)|
		place(uint64(c.MaxMCS), 28, 5)|place(uint64(c.MaxMCS), 38, 5)|rate13of16|flag(c.Heartbeat, 54))
	var ap uint64
	if c.MaxStations > 0 {
		ap = scheduledDTI | pseudoStatic | place(uint64(c.MaxStations), 3, 8)
	}
	return e.Add(ElementDMGCapabilities, appendUint(b, ap, 2+5))
}

// DMGCapabilities returns the element, in any of its published lengths.
func (e Elements) DMGCapabilities() (DMGCapabilities, bool) {
	body, _ := e.Find(ElementDMGCapabilities)
	r := reader{b: body}
	c := DMGCapabilities{Addr: r.addr(), AID: AID(r.u8())}
	v := r.u64()
	c.Antennas, c.Sectors = int(field(v, 4, 2))+1, int(field(v, 7, 7))+1
	c.MaxMCS, c.Heartbeat = MCS(field(v, 28, 5)), isSet(v, 54)
	c.MaxStations = uint8(field(r.uint(2), 3, 8))
	return c, !r.short
}

// The values of a DMG BSS's attributes, which its DMG Operation element
// announces.
const (
	// MaxLostBeacons is dot11MaxLostBeacons: for how many beacon intervals a
	// pseudo-static allocation holds without being announced again.
	MaxLostBeacons = 4
	// SPIdleTimeout is dot11SPIdleTimeout.
	SPIdleTimeout = 200 * time.Microsecond
)

// AddDMGOperation appends the DMG Operation element (802.11-2020, 9.4.2.128).
func (e Elements) AddDMGOperation() Elements {
	const scheduledDTI, pseudoStatic, minProtectedPeriod = 1 << 0, 1 << 1, 200
	return e.Add(ElementDMGOperation, []byte{
		0: scheduledDTI | pseudoStatic, 7: minProtectedPeriod, 8: byte(SPIdleTimeout / time.Microsecond), 9: MaxLostBeacons,
	})
}
