package frame

import "time"

// SectorSweep is the Sector Sweep field (802.11-2020, 9.5.1).
type SectorSweep struct {
	Responder bool
	Countdown uint16 // CDOWN: frames still to come
	Sector    Sector
	// RXSSLength is B18-23. A beacon uses these bits as the 802.11ay Short SSW
	// proposal, 9.5.1, lays them out.
	RXSSLength uint8
}

func (s SectorSweep) append(b []byte) []byte {
	return appendUint(b, flag(s.Responder, 0)|place(uint64(s.Countdown), 1, 9)|
		place(uint64(s.Sector), 10, 8)|place(uint64(s.RXSSLength), 18, 6), 3)
}

func (r *reader) sectorSweep() SectorSweep {
	v := r.uint(3)
	return SectorSweep{
		Responder: isSet(v, 0), Countdown: uint16(field(v, 1, 9)),
		Sector: Sector(field(v, 10, 8)), RXSSLength: uint8(field(v, 18, 6)),
	}
}

// IntervalControl is the Beacon Interval Control field (802.11-2020, 9.3.4.2)
// of an AP that has a whole BTI and an A-BFT in every beacon interval.
type IntervalControl struct {
	ATIPresent    bool
	ABFTSlots     int // 1 to 8
	FramesPerSlot int // 1 to 16
	// Splitting is B44-45, the CDMG Channel Splitting field (802.11aj CDMG
	// proposal, 8.3.4.1): 0 for a 2.16 GHz channel, 1 for 1.08 GHz.
	Splitting uint8
}

func (c IntervalControl) pack() uint64 {
	const responderTXSS, txssSpan, abftEveryInterval = 1 << 14, 1 << 20, 1 << 27
	return flag(c.ATIPresent, 6) | place(uint64(c.ABFTSlots-1), 7, 3) | place(uint64(c.FramesPerSlot-1), 10, 4) |
		responderTXSS | txssSpan | abftEveryInterval | place(uint64(c.Splitting), 44, 2)
}

// DMGParameters is the field of that name (802.11-2020, 9.4.1.47). It is also
// the first octet of Capability Information on a DMG channel.
type DMGParameters uint8

// The DMG Parameters in use.
const (
	DMGInfrastructure DMGParameters = 3
	DMGCBAPOnly       DMGParameters = 1 << 2
	DMGCBAPSource     DMGParameters = 1 << 3
	DMGPrivacy        DMGParameters = 1 << 4
)

// DMGBeacon is a DMG Beacon frame (802.11-2020, 9.3.4.2).
type DMGBeacon struct {
	Duration   time.Duration // the rest of the BTI
	BSSID      Addr
	Timestamp  TSF
	Sweep      SectorSweep
	Interval   TU
	Control    IntervalControl
	Parameters DMGParameters
	Elements   Elements
}

// Append appends the frame to b.
func (f *DMGBeacon) Append(b []byte) []byte {
	b = appendDuration(append(b, byte(KindDMGBeacon), 0), f.Duration)
	b = le.AppendUint64(append(b, f.BSSID[:]...), uint64(f.Timestamp))
	b = le.AppendUint16(f.Sweep.append(b), uint16(f.Interval))
	b = append(appendUint(b, f.Control.pack(), 6), byte(f.Parameters))
	return append(b, f.Elements...)
}

// ParseDMGBeacon decodes a whole frame. Clustering Control is skipped.
func ParseDMGBeacon(b []byte) (f DMGBeacon, err error) {
	r := reader{b: b}
	r.bytes(2)
	f.Duration, f.BSSID, f.Timestamp = durationField(r.u16()), r.addr(), TSF(r.u64())
	f.Sweep, f.Interval = r.sectorSweep(), TU(r.u16())
	control := r.uint(6)
	f.Control = IntervalControl{
		ATIPresent: isSet(control, 6), ABFTSlots: int(field(control, 7, 3)) + 1,
		FramesPerSlot: int(field(control, 10, 4)) + 1, Splitting: uint8(field(control, 44, 2)),
	}
	f.Parameters = DMGParameters(r.u8())
	if isSet(control, 0) {
		r.bytes(8)
	}
	f.Elements, err = r.elements("DMG Beacon")
	return f, err
}
