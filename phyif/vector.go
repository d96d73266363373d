package phyif

// TxVector says how to send a PPDU.
type TxVector struct {
	MCS MCS
	// Width is that of the transmission. In a Transmit, 0 stands for the widest
	// that the channel and the window allow.
	Width MHz

	// TRN asks for beam refinement fields, on dmg, cdmg and qmg.
	TRN TRN
	// DynamicPairing selects dynamic tone pairing, for cdmg's CMCS 18 to 22.
	DynamicPairing bool
	// DynamicBandwidth lets the answer to an RTS be narrower, on qmg.
	DynamicBandwidth bool

	// FFTSize is 512 (also if 0), 128 or 64, and Skewed stretches the I axis of
	// the constellation. Both are for mmwave's OFDM rates.
	FFTSize uint16
	Skewed  bool
	// NoPilotWords leaves the pilot words out of mmwave's single-carrier rates.
	NoPilotWords bool

	// The rest is for s1g (802.11ah framework, 3.2.1).

	// Streams is the number of spatial streams; 0 stands for 1.
	Streams uint8
	// STBC sends each stream from two antennas.
	STBC, LDPC, ShortGI bool
	// LongPreamble is for 2 MHz and wider.
	LongPreamble bool
	NDP          NDP
	Ack          AckIndication
	// PartialAID has 9 bits, and is not sent at 1 MHz.
	PartialAID uint16
	// Seed is the scrambler's, from which the ID of a short ACK follows.
	Seed uint8
}

// NDP says whether an s1g PPDU is a null data packet, which has no Data field.
type NDP uint8

// The kinds of NDP.
const (
	NoNDP NDP = iota
	// NDPControl carries a MAC frame in SIG: 25 bits at 1 MHz and otherwise 37.
	// Its PSDU is those bits in five octets, least significant first.
	NDPControl
	// NDPSounding trains Streams antennas of its sender, and has no PSDU.
	NDPSounding
)

// AckIndication tells those who hear an s1g PPDU what answer will follow it
// (802.11ah framework, R.3.2.1.C).
type AckIndication uint8

// The answers.
const (
	AckFollows AckIndication = iota
	BlockAckFollows
	NoAckFollows
)

// TRN describes the AGC and training fields that follow the data of a beam
// refinement packet (802.11aj CDMG proposal, 25.11.2.2).
type TRN struct {
	// Units, 0 to 16, is the Training Length. A unit tries four patterns.
	Units uint8
	// Transmit makes the fields TRN-T, in which the sender changes pattern.
	// Otherwise they are TRN-R, and the receiver does.
	Transmit bool
	// Tracking is the Beam Tracking Request. With TRN-R it asks for the fields
	// in the answer, and the packet itself carries none.
	Tracking bool
}

// Appended returns the number of units that the packet carries.
func (t TRN) Appended() int {
	if t.Tracking && !t.Transmit {
		return 0
	}
	return int(t.Units)
}

// RxVector says how a PPDU arrived.
type RxVector struct {
	TxVector
	// Channel is the one that the radio was on.
	Channel Channel
	// Start is the receiver's TSF when the PPDU began.
	Start  TSF
	Signal DBm
	// SNR counts interference as noise.
	SNR DB
}

// Segment is a run of PSDU octets at one MCS. A VA-MSDU may have several.
type Segment struct {
	MCS    MCS
	Length int
}

// AccessCategory is one of the four EDCA queues, in rising order of priority.
type AccessCategory uint8

// The access categories.
const (
	Background AccessCategory = iota
	BestEffort
	Video
	Voice

	// NumCategories is the number of access categories.
	NumCategories = 4
)

// CategoryOf returns the access category of a TID (802.11-2020, Table 10-1).
func CategoryOf(tid TID) AccessCategory {
	return [...]AccessCategory{BestEffort, Background, Background, BestEffort, Video, Video, Voice, Voice}[tid&7]
}
