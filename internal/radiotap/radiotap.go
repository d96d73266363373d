// Package radiotap encodes and decodes the header that precedes an 802.11 frame
// in a capture or on a monitor interface (radiotap.org).
package radiotap

import (
	"encoding/binary"
	"time"

	"wland/phyif"
)

var le = binary.LittleEndian

// Fields is a presence bitmap.
type Fields uint32

// The fields that a [Header] holds. Others are skipped when read.
const (
	FieldTSFT    Fields = 1 << 0
	FieldFlags   Fields = 1 << 1
	FieldRate    Fields = 1 << 2
	FieldChannel Fields = 1 << 3
	FieldSignal  Fields = 1 << 5
	FieldNoise   Fields = 1 << 6
	FieldTxPower Fields = 1 << 10
	FieldRxFlags Fields = 1 << 14
	FieldTxFlags Fields = 1 << 15
	FieldRetries Fields = 1 << 17
	FieldNoPSDU  Fields = 1 << 26
	FieldS1G     Fields = 1 << 28 // the bit announces TLVs, of which this is one
	FieldWland   Fields = 1 << 30 // the bit announces a vendor's namespace

	nextIsRadiotap Fields = 1 << 29
	extended       Fields = 1 << 31
)

// Has reports whether all of the given fields are present.
func (f Fields) Has(fields Fields) bool { return f&fields == fields }

// Flags is the Flags field.
type Flags uint8

// The flags in use.
const (
	FlagFCS     Flags = 0x10 // the frame ends in its FCS
	FlagPadding Flags = 0x20 // the MAC header is padded to four octets
	FlagBadFCS  Flags = 0x40
)

// RxFlags is the RX flags field.
type RxFlags uint16

// RxBadPLCP says that the PHY header failed its check.
const RxBadPLCP RxFlags = 0x0002

// TxFlags is the TX flags field.
type TxFlags uint16

// The TX flags in use.
const (
	TxFailed TxFlags = 0x0001 // the retries ran out
	TxNoAck  TxFlags = 0x0008
	TxNoSeq  TxFlags = 0x0010 // keep the frame's sequence number
	TxOrder  TxFlags = 0x0020 // keep the order of frames with this flag
)

// ChannelFlags is the second half of the Channel field.
type ChannelFlags uint16

// The channel flags in use.
const (
	Channel700MHz ChannelFlags = 0x0001
	Channel800MHz ChannelFlags = 0x0002
	Channel900MHz ChannelFlags = 0x0004
	ChannelOFDM   ChannelFlags = 0x0040
	Channel2GHz   ChannelFlags = 0x0080
	Channel5GHz   ChannelFlags = 0x0100
)

// Header is a radiotap header. Present says which of its fields are set.
type Header struct {
	Present Fields

	TSFT  phyif.TSF
	Flags Flags
	Rate  phyif.Mbps // in steps of 0.5
	// Frequency and ChannelFlags are FieldChannel.
	Frequency              phyif.MHz
	ChannelFlags           ChannelFlags
	Signal, Noise, TxPower phyif.DBm // in whole decibels
	RxFlags                RxFlags
	TxFlags                TxFlags
	Retries                uint8
	// NDP is FieldNoPSDU: the five octets of an s1g NDP frame, or nil for a PPDU
	// that carries nothing. No frame follows the header, and it has no FieldS1G.
	NDP   []byte
	S1G   S1G
	Wland Wland
}

// Wland is wland's vendor namespace. It holds what radiotap has no field for,
// such as a DMG MCS or a sector. docs/captures.md gives the layout.
type Wland struct {
	Band    phyif.BandID
	MCS     phyif.MCS
	Width   phyif.MHz
	Center  phyif.KHz
	Airtime time.Duration // 0 if unknown
	Sector  phyif.Sector  // the sender's; QuasiOmni also if unknown
	Sender  string        // a node's name, if known
}

// S1G is the TLV of that name.
type S1G struct {
	Known, Data1, Data2 uint16
}

// MCS returns the MCS, if it is known.
func (s S1G) MCS() (phyif.MCS, bool) { return phyif.MCS(s.Data1 >> 12), s.Known&s1gKnownMCS != 0 }

const (
	s1gType     = 32
	s1gLen      = 6
	s1gKnownMCS = 1 << 5

	wlandLen      = 14 // without the sender's name
	maxSenderName = 255

	// Types of PPDU with no PSDU. Wireshark gives 2 to s1g NDP frames.
	soundingPPDU = 0
	s1gNDPFrame  = 2
	ndpLen       = 5
)

// shapes gives the alignment and the size of each field that radiotap defines.
var shapes = [28]struct{ align, size int }{
	{8, 8}, {1, 1}, {1, 1}, {2, 4}, {2, 2}, {1, 1}, {1, 1}, {2, 2}, {2, 2}, {2, 2}, {1, 1}, {1, 1}, {1, 1}, {1, 1},
	{2, 2}, {2, 2}, {1, 1}, {1, 1}, {4, 8}, {1, 3}, {4, 8}, {2, 12}, {8, 12}, {2, 12}, {2, 12}, {2, 6}, {1, 1}, {2, 4},
}

func alignUp(n, to int) int { return (n + to - 1) &^ (to - 1) }
