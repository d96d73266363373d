package phyif

// TxVector says how to send a PPDU.
type TxVector struct {
	MCS MCS
	// Width is that of the transmission. In a Transmit, 0 stands for the widest
	// that the channel and the window allow.
	Width MHz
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
