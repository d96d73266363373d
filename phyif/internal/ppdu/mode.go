// Package ppdu is the arithmetic of S1G and legacy OFDM transmissions: which
// combinations exist, how many symbols they take and how long they last. The
// band tables and the modem both use it, so a waveform is as long as its
// airtime.
//
// Clause numbers that begin with R are those of the 802.11ah framework.
package ppdu

// Rep2 is the MCS index of MCS0-rep2 (R.3.3.B), numbered as 802.11ah-2016 does.
const Rep2 = 10

// MaxStreams bounds the space-time streams of a PPDU, over all users (R.3.4.1.A).
const MaxStreams = 4

// Scheme is a modulation and a code rate.
type Scheme struct {
	Bits     int // coded bits on one tone
	Num, Den int // the code rate
}

// S1GSchemes and LegacySchemes are indexed by MCS.
var (
	S1GSchemes = [...]Scheme{
		{1, 1, 2}, {2, 1, 2}, {2, 3, 4}, {4, 1, 2}, {4, 3, 4},
		{6, 2, 3}, {6, 3, 4}, {6, 5, 6}, {8, 3, 4}, {8, 5, 6}, Rep2: {1, 1, 2},
	}
	LegacySchemes = [...]Scheme{
		{1, 1, 2}, {1, 3, 4}, {2, 1, 2}, {2, 3, 4}, {4, 1, 2}, {4, 3, 4}, {6, 2, 3}, {6, 3, 4},
	}
)

// LegacyWidth is the width of the legacy band's channels in MHz.
const LegacyWidth = 20

// DataTones returns the number of data tones at a width in MHz (3.2.3), or 0
// if there is no such width.
func DataTones(width int) int {
	switch width {
	case 1:
		return 24
	case 2:
		return 52
	case 4:
		return 108
	case 8:
		return 234
	case 16:
		return 468
	case LegacyWidth:
		return 48
	}
	return 0
}

// Mode is how one user's bits fill an OFDM symbol.
type Mode struct {
	Scheme
	Width    int // MHz
	Streams  int // spatial streams
	LDPC     bool
	Coded    int // encoder output bits a symbol, before any repetition
	Data     int // data bits a symbol
	Encoders int // BCC encoders; 1 for LDPC
}

// encoderCapacity is the most data bits a symbol that 802.11ac gives to one
// BCC encoder: 600 Mb/s at its clock.
const encoderCapacity = 2160

// NewMode returns the mode of a valid user.
func NewMode(width int, u User) Mode {
	m := Mode{Width: width, Streams: u.Streams, LDPC: u.LDPC, Encoders: 1}
	if width == LegacyWidth {
		m.Scheme = LegacySchemes[u.MCS]
	} else {
		m.Scheme = S1GSchemes[u.MCS]
	}
	m.Coded = DataTones(width) * m.Bits * u.Streams
	if u.MCS == Rep2 {
		m.Coded /= 2
	}
	m.Data = m.Coded * m.Num / m.Den
	// R.3.2.2.1.C takes the count from 802.11ac's tables, which hold the
	// fewest encoders that share a symbol evenly.
	for !u.LDPC && (m.Data > encoderCapacity*m.Encoders || m.Data%m.Encoders != 0 || m.Coded%m.Encoders != 0) {
		m.Encoders++
	}
	return m
}

// ServiceBits returns the length of the SERVICE field.
func (m Mode) ServiceBits() int {
	if m.Width == LegacyWidth {
		return 16
	}
	return 8
}

// TailBits returns the number of bits that flush the encoders.
func (m Mode) TailBits() int {
	if m.LDPC {
		return 0
	}
	return 6 * m.Encoders
}

// Capacity returns the PSDU octets that fit in so many symbols.
func (m Mode) Capacity(symbols int) int {
	return (symbols*m.Data - m.ServiceBits() - m.TailBits()) / 8
}

// Excluded reports whether 802.11ac leaves a combination out of its tables (R.3.3.A).
func Excluded(width, mcs, streams int) bool {
	return width == 2 && mcs == 9 && streams != 3 ||
		width == 8 && mcs == 6 && streams == 3 ||
		width == 16 && mcs == 9 && streams == 3
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }
