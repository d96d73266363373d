// Package preamble builds the Golay preambles of the 45 and 60 GHz PHYs, finds
// them in noise, and measures the channel on them.
package preamble

import (
	"math"
	"slices"
	"sync"

	"wland/phyif/modem/internal/mapping"
	"wland/phyif/modem/internal/pulse"
)

// SymbolChips is the length of every symbol of a preamble.
const SymbolChips = 128

// Symbol names 128 chips. Negating it negates them.
type Symbol int8

// A and B are the two Golay sequences. Tone is all ones, which the pi/2
// rotation turns into a single frequency.
const (
	Tone Symbol = iota
	A
	B
)

// Repeat returns a symbol so many times.
func Repeat(s Symbol, count int) []Symbol { return slices.Repeat([]Symbol{s}, count) }

// Period is a sample rate, as the number of samples in a symbol.
type Period int

// The rates at which a receiver works.
const (
	ChipSpaced Period = SymbolChips
	OFDMSpaced Period = SymbolChips * 3 / 2
	HalfSpaced Period = SymbolChips * 2
)

// PerChip returns the number of samples in a chip.
func (p Period) PerChip() float64 { return float64(p) / SymbolChips }

// Pair is a complementary pair of Golay sequences.
type Pair struct {
	chips [B + 1][]complex64
	// detectors holds the filters matched to the pair, at each rate.
	detectors map[Period]func() *detector
}

// NewPair reads the sequences from hexadecimal constants.
func NewPair(a, b string) *Pair {
	p := &Pair{detectors: map[Period]func() *detector{}}
	p.chips = [...][]complex64{Tone: slices.Repeat([]complex64{1}, SymbolChips), A: mapping.Chips(a), B: mapping.Chips(b)}
	for _, period := range []Period{ChipSpaced, OFDMSpaced, HalfSpaced} {
		p.detectors[period] = sync.OnceValue(func() *detector { return newDetector(p, period) })
	}
	return p
}

// AppendChips appends the chips of symbols, without the pi/2 rotation.
func (p *Pair) AppendChips(dst []complex64, symbols ...Symbol) []complex64 {
	for _, s := range symbols {
		dst = mapping.AppendScaled(dst, p.chips[s.sequence()], s.sign())
	}
	return dst
}

func (s Symbol) sequence() Symbol { return max(s, -s) }

func (s Symbol) sign() float32 {
	if s < 0 {
		return -1
	}
	return 1
}

// Format is one preamble: a run of one symbol, a delimiter, and channel
// estimation. That is eight symbols and, either side, one that continues them
// cyclically.
type Format struct {
	Pair    *Pair
	Symbols []Symbol

	repeats    int
	estimators map[Period]func() *correlator
}

// estimateSymbols is the number that the channel is measured on.
const estimateSymbols = 8

// NewFormat joins the fields of a preamble.
func NewFormat(pair *Pair, fields ...[]Symbol) *Format {
	f := &Format{Pair: pair, Symbols: slices.Concat(fields...), repeats: len(fields[0])}
	f.estimators = map[Period]func() *correlator{}
	for period := range pair.detectors {
		f.estimators[period] = sync.OnceValue(func() *correlator { return newEstimator(f, period) })
	}
	return f
}

// AppendChips appends the preamble, without the pi/2 rotation.
func (f *Format) AppendChips(dst []complex64) []complex64 {
	return f.Pair.AppendChips(dst, f.Symbols...)
}

// Estimation returns the preamble's last nine symbols: DMG's CE field.
func (f *Format) Estimation() []Symbol { return f.Symbols[len(f.Symbols)-estimateSymbols-1:] }

// ForOFDM rotates chips in place, and resamples them to three samples for two
// chips (802.11-2016, 20.3.6.4).
func ForOFDM(chips []complex64) []complex64 { return ofdmFilter.Resample(mapping.Turn(chips), 3, 2) }

// ofdmFilter has three taps a chip, and an energy of 3.
var ofdmFilter = func() pulse.Pulse {
	rising := []float64{
		-1, 0, 1, 1, -2, -3, 0, 5, 5, -3, -9, -4, 10, 14, -1, -20, -16, 14,
		33, 9, -35, -42, 11, 64, 40, -50, -96, -15, 120, 126, -62, -256, -148, 360, 985, 1267,
	}
	middle := len(rising) - 1
	energy := -rising[middle] * rising[middle]
	for _, tap := range rising {
		energy += 2 * tap * tap
	}
	return pulse.Pulse{Reach: 12, At: func(t float64) float64 {
		if i := middle - int(math.Round(3*math.Abs(t))); i >= 0 {
			return rising[i] * math.Sqrt(3/energy)
		}
		return 0
	}}
}()
