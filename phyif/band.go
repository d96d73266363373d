package phyif

import (
	"fmt"
	"slices"
	"strings"
	"time"
)

// BandID names a band. The zero value is no band.
type BandID uint8

// The bands.
const (
	DMG BandID = iota + 1
	MMWave
	CDMG
	QMG
	S1G
	Legacy
)

var bandNames = [...]string{DMG: "dmg", MMWave: "mmwave", CDMG: "cdmg", QMG: "qmg", S1G: "s1g", Legacy: "legacy"}

var bands = [len(bandNames)]*Band{
	DMG:    &dmgBand,
	MMWave: &mmwaveBand,
	CDMG:   &cdmgBand,
	QMG:    &qmgBand,
	S1G:    &s1gBand,
	Legacy: &legacyBand,
}

// Band returns the band's table, or nil if there is no such band.
func (id BandID) Band() *Band {
	if int(id) >= len(bands) {
		return nil
	}
	return bands[id]
}

func (id BandID) String() string {
	if int(id) >= len(bandNames) {
		return fmt.Sprintf("band %d", uint8(id))
	}
	return bandNames[id]
}

// MarshalText writes the band's name.
func (id BandID) MarshalText() ([]byte, error) { return []byte(id.String()), nil }

// UnmarshalText reads a band's name, in any letter case.
func (id *BandID) UnmarshalText(text []byte) error {
	i := slices.Index(bandNames[:], strings.ToLower(string(text)))
	if i < 0 || bands[i] == nil {
		return fmt.Errorf("no band is called %q: choose from %s", text, strings.Join(bandNames[DMG:], ", "))
	}
	*id = BandID(i)
	return nil
}

// Band is the table that fits the MAC to one band. Callers only read it.
type Band struct {
	ID BandID
	// Directional is whether stations must train beams to reach each other.
	Directional bool

	Slot, SIFS, RIFS time.Duration
	CWMin, CWMax     int
	// MaxAirtime and MaxPSDU bound one PPDU, and MaxMSDU an ordinary data frame.
	MaxAirtime       time.Duration
	MaxPSDU, MaxMSDU int
	MaxAID           AID

	// Power is the usual transmit power, and NoiseFigure that of a receiver.
	Power       DBm
	NoiseFigure DB

	// Channels lists the band's channels, the default one first. For s1g they
	// are those of one region: see In.
	Channels []Channel

	rates   func(width MHz) []Rate
	airtime func(v TxVector, length int) time.Duration
	// isOFDM is set where a band has both OFDM and a single carrier.
	isOFDM func(MCS) bool
	// rate and maxLength are set where more than MCS and width decide them.
	rate      func(v TxVector) (Rate, error)
	maxLength func(v TxVector) int
}

// Rate is one row of a band's MCS table.
type Rate struct {
	MCS   MCS
	Speed Mbps
	// Sensitivity is the weakest signal that a receiver must decode.
	Sensitivity DBm
}

// Channel finds a channel by its number. Number 0 finds the default one.
func (b *Band) Channel(number ChannelNumber) (Channel, error) {
	numbers := make([]string, 0, len(b.Channels))
	for _, c := range b.Channels {
		if c.Number == number || number == 0 {
			return c, nil
		}
		numbers = append(numbers, fmt.Sprint(c.Number))
	}
	return Channel{}, fmt.Errorf("band %v has no channel %d: choose from %s", b.ID, number, strings.Join(numbers, ", "))
}

// Rates lists the rates at one width, the most robust one first. That one
// carries beacons and management frames.
func (b *Band) Rates(width MHz) []Rate { return b.rates(width) }

// Rate returns the rate of a vector, or says why the band cannot send it.
func (b *Band) Rate(v TxVector) (Rate, error) {
	if b.rate != nil {
		return b.rate(v)
	}
	for _, r := range b.rates(v.Width) {
		if r.MCS == v.MCS {
			return r, nil
		}
	}
	if v.Width == 0 {
		return Rate{}, fmt.Errorf("band %v has no MCS %d", b.ID, v.MCS)
	}
	return Rate{}, fmt.Errorf("band %v has no MCS %d at %d MHz", b.ID, v.MCS, v.Width)
}

// MaxLength returns the longest PSDU that one PPDU carries with a vector that
// Rate accepts.
func (b *Band) MaxLength(v TxVector) int {
	if b.maxLength != nil {
		return b.maxLength(v)
	}
	return b.MaxPSDU
}

// Airtime returns the length of a PPDU whose PSDU has the given octets, FCS
// included. The vector must be one that Rate accepts.
func (b *Band) Airtime(v TxVector, length int) time.Duration { return b.airtime(v, length) }

// Mixes reports whether data at two rates can share a PPDU. Below 6 GHz a PPDU has
// one MCS. Above, the control mode, a single carrier and OFDM each have their own
// preamble.
func (b *Band) Mixes(x, y MCS) bool {
	return x == y || b.Directional && x != 0 && y != 0 && (b.isOFDM == nil || b.isOFDM(x) == b.isOFDM(y))
}

// MixedAirtime is Airtime for a PSDU in segments, which share one preamble.
// Each segment starts on a new block or symbol.
func (b *Band) MixedAirtime(v TxVector, segments []Segment) time.Duration {
	var total time.Duration
	for i, s := range segments {
		v.MCS = s.MCS
		total += b.airtime(v, s.Length)
		if i > 0 {
			total -= b.airtime(v, 0)
		}
	}
	return total
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }
