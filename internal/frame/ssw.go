package frame

import "math"

// The lengths of the frames of a sector sweep, with their FCS.
const (
	SSWLen        = 26
	SweepReplyLen = 28
)

// SweepFeedback is the SSW Feedback field (802.11-2020, 9.5.3).
type SweepFeedback struct {
	// Select is the sector heard best. In an initiator's sweep its place is
	// taken by the number of the initiator's sectors, less one.
	Select Sector
	SNR    SNRReport
	// Short is the EDMG Extension Flag: the sweep was of Short SSW packets, and
	// Countdown is the CDOWN of the best. Select then holds only its antenna
	// (802.11ay Short SSW proposal, 10.38.2.4).
	Short     bool
	Countdown uint16
}

// The high bits of Countdown go in B17-21, and Short in B23.
func (f SweepFeedback) append(b []byte) []byte {
	v := place(uint64(f.Select), 0, 8) | place(uint64(f.SNR), 8, 8)
	if f.Short {
		countdown := uint64(f.Countdown)
		v = v&^0x3f | place(countdown, 0, 6) | place(countdown>>6, 17, 5) | flag(true, 23)
	}
	return appendUint(b, v, 3)
}

func (r *reader) sweepFeedback() SweepFeedback {
	v := r.uint(3)
	f := SweepFeedback{Select: Sector(field(v, 0, 8)), SNR: SNRReport(field(v, 8, 8)), Short: isSet(v, 23)}
	if f.Short {
		f.Select &^= 0x3f
		f.Countdown = uint16(field(v, 0, 6) | field(v, 17, 5)<<6)
	}
	return f
}

// SNRReport is an SNR in quarters of a decibel above 19 dB.
type SNRReport int8

// ReportSNR returns the report nearest to an SNR in decibels.
func ReportSNR(db float64) SNRReport {
	return SNRReport(min(max(math.Round(4*(db-19)), math.MinInt8), math.MaxInt8))
}

// Decibels returns the SNR.
func (s SNRReport) Decibels() float64 { return 19 + float64(s)/4 }

// SSW holds the fields that follow [Control] in an SSW frame (802.11-2020,
// 9.3.1.16).
type SSW struct {
	Sweep    SectorSweep
	Feedback SweepFeedback
}

// Append appends the fields to b.
func (f SSW) Append(b []byte) []byte { return f.Feedback.append(f.Sweep.append(b)) }

// ParseSSW decodes the fields.
func ParseSSW(fields []byte) (SSW, error) {
	r := reader{b: fields}
	f := SSW{Sweep: r.sectorSweep(), Feedback: r.sweepFeedback()}
	return f, r.err("SSW")
}

// AppendReply appends the fields that follow [Control] in an SSW-Feedback or an
// SSW-Ack (802.11-2020, 9.3.1.17 and 9.3.1.18). BRP Request and Beamformed Link
// Maintenance are zero.
func (f SweepFeedback) AppendReply(b []byte) []byte { return appendUint(f.append(b), 0, 5) }

// ParseSweepReply decodes the fields of an SSW-Feedback or an SSW-Ack.
func ParseSweepReply(fields []byte) (SweepFeedback, error) {
	r := reader{b: fields}
	f := r.sweepFeedback()
	r.bytes(5)
	return f, r.err("SSW-Feedback")
}
