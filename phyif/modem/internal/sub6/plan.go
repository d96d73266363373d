// Package sub6 is the OFDM modem of the bands below 6 GHz: s1g (802.11ah
// framework, section 3, whose clause numbers begin with R) and legacy
// (802.11-2020, clause 17). Legacy symbols are 2 MHz S1G symbols at ten times
// the clock, so one chain serves both, with time counted in ppdu.Ticks.
//
// A symbol's tones are held lowest first: tone k is in bin k + size/2.
package sub6

import (
	"math"
	"slices"

	"wland/phyif/internal/ppdu"
	"wland/phyif/modem/internal/dsp"
)

// plan is what the training fields and pilots of one width put on its tones.
// An LTF tone has amplitude 1, and every field has the LTF's total power.
type plan struct {
	width, size        int
	data, pilots, used []int // bins
	ltf, stf           []complex64
	rotation           []complex64 // R.3.2.1.1.D
	pilotSigns         []complex64
}

// The LTFs, lowest tone first (R.3.2.1.1.A and R.3.2.1.2.A). Each 2 MHz part of
// a wide one holds the legacy sequence.
const (
	ltfLeft   = "++--++-+-++++++--++-+-++++"
	ltfRight  = "+--++-+-+-----++--+-+-++++"
	ltfFilled = ltfLeft + "+" + ltfRight
	ltfHalf8  = ltfFilled + "---++-+-++-" + ltfFilled
	ltf8      = ltfHalf8 + "+-+-000+--+" + ltfHalf8
)

var plans = map[int]*plan{
	1:                newPlan(1, "+-+--+-++-+++0---+---+-+++-", "+-"),
	2:                newPlan(2, "++"+ltfLeft+"0"+ltfRight+"--", "+++-"),
	4:                newPlan(4, ltfFilled+"---+000-++-"+ltfFilled, "+++--+"),
	8:                newPlan(8, ltf8, "+++--+++"),
	16:               newPlan(16, ltf8+"00000000000"+ltf8, "+++--+++"),
	ppdu.LegacyWidth: legacyPlan,
}

// legacyPlan is also that of SIG in each 2 MHz subchannel.
var legacyPlan = newPlan(ppdu.LegacyWidth, ltfLeft+"0"+ltfRight, "+++-")

// subchannelTones is the width of a 2 MHz subchannel.
const subchannelTones = 64

func newPlan(width int, ltf, pilots string) *plan {
	tones := ppdu.TonesOf(width)
	p := &plan{width: width, size: tones.Size, pilotSigns: parseSigns(pilots)}
	for _, k := range tones.Data {
		p.data = append(p.data, k+p.size/2)
	}
	for _, k := range tones.Pilots {
		p.pilots = append(p.pilots, k+p.size/2)
	}
	p.used = slices.Sorted(slices.Values(slices.Concat(p.data, p.pilots)))
	p.ltf = make([]complex64, p.size)
	copy(p.ltf[p.used[0]:], parseSigns(ltf))
	p.stf = p.shortTraining()
	for bin := range p.size {
		p.rotation = append(p.rotation, rotation(width, bin-p.size/2))
	}
	return p
}

// shortTraining returns the STF (R.3.2.1.1.A, R.3.2.1.2.A), on every fourth tone.
func (p *plan) shortTraining() []complex64 {
	values, gain := []complex64{0.5, -1, 1, 0, -1, -1, -0.5}, 1.7
	if p.width != 1 {
		values = parseSigns("+-+--+0--++++")
		gain = math.Sqrt(float64(len(p.used)) / float64(24*p.subchannels()))
	}
	stf := make([]complex64, p.size)
	for part := range slices.Chunk(stf, subchannelTones) {
		for i, v := range values {
			part[len(part)/2+4*(i-len(values)/2)] = dsp.Scale(v*(1+1i), float32(gain))
		}
	}
	return stf
}

// rep2Boost raises the STF of an MCS0-rep2 PPDU by 3 dB (R.3.2.1.2.A).
const rep2Boost = 2.4 / 1.7

func (p *plan) subchannels() int { return max(1, p.size/subchannelTones) }

func rotation(width, tone int) complex64 {
	switch {
	case width == 4 && tone >= 0:
		return 1i
	case width == 8 && tone >= -64, width == 16 && (tone >= -192 && tone < 0 || tone >= 64):
		return -1
	}
	return 1
}

func parseSigns(text string) []complex64 {
	signs := make([]complex64, len(text))
	for i, c := range text {
		signs[i] = map[rune]complex64{'+': 1, '-': -1}[c]
	}
	return signs
}

// polarity is the sign of all pilots in a symbol, counted from the first of SIG.
var polarity = func() (signs [127]float32) {
	s := dsp.Scrambler(0x7f)
	for i := range signs {
		signs[i] = 1 - 2*float32(s.Next())
	}
	return signs
}()

// pilot returns pilot i of symbol n of a field that begins first symbols after
// the start of SIG (R.3.2.A). Only the legacy plan's pattern stands still.
func (p *plan) pilot(i, first, n int) complex64 {
	if p.width != ppdu.LegacyWidth {
		i += n
	}
	return dsp.Scale(p.pilotSigns[i%len(p.pilotSigns)], polarity[(first+n)%len(polarity)])
}

// trainingSigns is the P matrix: the sign of each stream in each LTF.
var trainingSigns = [ppdu.MaxStreams][ppdu.MaxStreams]float32{
	{1, -1, 1, 1}, {1, 1, -1, 1}, {1, 1, 1, -1}, {-1, 1, 1, 1},
}

// shiftSlope returns the phase from one tone to the next that a stream's cyclic
// shift adds. The shifts are those of 802.11ac at a tenth of its clock; at 1 MHz
// the last two are one sample shorter.
func (p *plan) shiftSlope(stream int) float64 {
	shifts := [ppdu.MaxStreams]float64{0, -4, -2, -6}
	if p.width == 1 {
		shifts = [ppdu.MaxStreams]float64{0, -4, -1, -5}
	}
	return -2 * math.Pi * shifts[stream] / float64(ppdu.Period)
}

// preamble is the timing of the fields up to the end of SIG.
type preamble struct {
	stf        ppdu.Ticks   // its length, which is also that of LTF1
	ltf        []ppdu.Ticks // where each DFT period of LTF1 starts
	sigSymbols int
}

func preambleOf(f ppdu.Format) preamble {
	switch f {
	case ppdu.OneMHz:
		return preamble{160, []ppdu.Ticks{176, 208, 248, 288}, 6}
	case ppdu.Legacy:
		return preamble{80, []ppdu.Ticks{96, 128}, 1}
	}
	return preamble{80, []ppdu.Ticks{96, 128}, 2}
}

// symbol returns where the DFT period starts of the nth symbol from the first of SIG.
func (p preamble) symbol(n int) ppdu.Ticks { return 2*p.stf + ppdu.Ticks(n)*ppdu.Symbol + ppdu.Guard }

// firstDataSymbol returns how many symbols with pilots precede the Data field.
func firstDataSymbol(f ppdu.Format) int {
	if f == ppdu.Long {
		return preambleOf(f).sigSymbols + 1
	}
	return preambleOf(f).sigSymbols
}
