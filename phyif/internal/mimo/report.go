package mimo

import (
	"errors"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"wland/phyif/internal/ppdu"
)

// Control is the VHT MIMO Control field (802.11ac 8.4.1.47), which the 802.11ah
// framework adopts with widths a tenth as large (R.3.5.A).
type Control struct {
	Rows      int // the beamformer's antennas: 2 to 4
	Columns   int // the modes reported: 1 to Rows
	Width     int // MHz: 2 to 16
	Grouping  int // one tone in 1, 2 or 4 is reported
	Fine      bool
	MultiUser bool
	Token     int // of the announcement that this answers
}

const controlOctets = 3

func (c Control) codebook() codebook {
	book := codebook(2)
	if c.Fine {
		book += 2
	}
	if c.MultiUser {
		book += 3
	}
	return book
}

// reportedTones lists the tones of a width that are reported at a spacing
// (802.11ac, Tables 8-53g and 8-53j).
func reportedTones(width, spacing int) []int {
	data := ppdu.TonesOf(width).Data
	if spacing == 1 {
		return data
	}
	var tones []int
	if width == 16 {
		for _, k := range reportedTones(8, spacing) {
			tones = append(tones, k-128, k+128)
		}
	} else {
		for k := data[0]; k < 0; k += spacing {
			tones = append(tones, k, -k)
		}
	}
	if width == 2 {
		tones = append(tones, -1, 1)
	}
	slices.Sort(tones)
	return tones
}

// Length returns the octets that Compress writes.
func (c Control) Length() int {
	angleBits := len(reportedTones(c.Width, c.Grouping)) * angleCount(c.Rows, c.Columns) * (2*int(c.codebook()) + 2)
	length := controlOctets + c.Columns + (angleBits+7)/8
	if c.MultiUser {
		length += len(reportedTones(c.Width, 2*c.Grouping)) * c.Columns / 2
	}
	return length
}

// Check says why no report can have this form.
func (c Control) Check() error {
	switch {
	case c.Rows < 2 || c.Rows > MaxSize || c.Columns < 1 || c.Columns > c.Rows:
		return fmt.Errorf("a beamforming report cannot have %d rows and %d columns", c.Rows, c.Columns)
	case !slices.Contains([]int{2, 4, 8, 16}, c.Width) || !slices.Contains([]int{1, 2, 4}, c.Grouping):
		return fmt.Errorf("a beamforming report cannot be for %d MHz in groups of %d tones", c.Width, c.Grouping)
	}
	return nil
}

// Compress returns the MIMO Control field, the Compressed Beamforming Report
// (8.4.1.48) and, for several users, the MU Exclusive Beamforming Report
// (8.4.1.49). channel gives the channel on a data tone, scaled to a noise of 1.
func (c Control) Compress(channel func(tone int) Matrix) []byte {
	tones := reportedTones(c.Width, c.Grouping)
	modes, snr := make([]Matrix, len(tones)), map[int][MaxSize]float64{}
	var average [MaxSize]float64
	for i, tone := range tones {
		h := channel(tone)
		v, gains := h.Modes()
		for j, g := range gains {
			gains[j] = 10 * math.Log10(max(g, 1e-3))
			average[j] += gains[j] / float64(len(tones))
		}
		v.Cols = c.Columns
		modes[i], snr[tone] = v, gains
	}

	var w bitWriter
	c.write(&w)
	for _, db := range average[:c.Columns] {
		w.write(quantise(4*(db-22), 8), 8)
	}
	for _, v := range modes {
		c.codebook().compress(&w, v)
	}
	w.align()
	if c.MultiUser {
		for _, tone := range reportedTones(c.Width, 2*c.Grouping) {
			for j := range c.Columns {
				w.write(quantise(snr[tone][j]-average[j], 4), 4)
			}
		}
	}
	return w.octets
}

// quantise rounds to a signed number of so many bits.
func quantise(x float64, width int) int {
	return max(-1<<(width-1), min(int(math.Round(x)), 1<<(width-1)-1))
}

func (c Control) write(w *bitWriter) {
	flag := map[bool]int{true: 1}
	w.write(c.Columns-1, 3)
	w.write(c.Rows-1, 3)
	w.write(bits.Len(uint(c.Width))-2, 2)
	w.write(bits.Len(uint(c.Grouping))-1, 2)
	w.write(flag[c.Fine], 1)
	w.write(flag[c.MultiUser], 1)
	w.write(onlySegment, 4)
	w.write(0, 2)
	w.write(c.Token, 6)
}

// onlySegment is Remaining Feedback Segments 0 with First Feedback Segment set.
const onlySegment = 0b1000

// Report is a beamformee's feedback, as the beamformer reads it.
type Report struct {
	Control
	// SNR is the average of each mode in dB, with all the power on it.
	SNR [MaxSize]float64

	tones, deltaTones []int
	modes             []Matrix
	deltas            [][MaxSize]int
}

// ParseReport reads what Compress writes.
func ParseReport(octets []byte) (*Report, error) {
	if len(octets) < controlOctets {
		return nil, errors.New("a beamforming report has no MIMO Control field")
	}
	in, r := &bitReader{octets: octets}, &Report{}
	r.Columns, r.Rows, r.Width, r.Grouping = in.read(3)+1, in.read(3)+1, 2<<in.read(2), 1<<in.read(2)
	r.Fine, r.MultiUser = in.read(1) == 1, in.read(1) == 1
	if in.read(4) != onlySegment {
		return nil, errors.New("a beamforming report is in segments")
	}
	r.Token = in.read(8) >> 2
	if err := r.Check(); err != nil {
		return nil, err
	}
	if len(octets) != r.Length() {
		return nil, fmt.Errorf("a beamforming report has %d octets, not %d", len(octets), r.Length())
	}
	for j := range r.Columns {
		r.SNR[j] = 22 + float64(in.readSigned(8))/4
	}
	r.tones, r.deltaTones = reportedTones(r.Width, r.Grouping), reportedTones(r.Width, 2*r.Grouping)
	for range r.tones {
		r.modes = append(r.modes, r.codebook().expand(in, r.Rows, r.Columns))
	}
	in.align()
	r.deltas = make([][MaxSize]int, len(r.deltaTones))
	for i := 0; r.MultiUser && i < len(r.deltas); i++ {
		for j := range r.Columns {
			r.deltas[i][j] = in.readSigned(4)
		}
	}
	return r, nil
}

// At returns the adjoint of the channel that a tone's modes make: each column is
// a mode's direction times its amplitude, for a noise of 1. Directions are
// interpolated, so that the steered channel stays smooth.
func (r *Report) At(tone int) Matrix {
	i, share := between(r.tones, tone)
	v, next := r.modes[i], &r.modes[i+1]
	d, deltaShare := between(r.deltaTones, tone)
	for j := range v.Cols {
		for row := range v.Rows {
			v.At[row][j] += complex(share, 0) * (next.At[row][j] - v.At[row][j])
		}
		db := r.SNR[j] + float64(r.deltas[d+int(math.Round(deltaShare))][j])
		v.ScaleColumn(j, complex(math.Pow(10, db/20)/math.Sqrt(max(v.ColumnPower(j), 1e-12)), 0))
	}
	return v
}

// between returns the reported tone below the given one, and how far that lies
// towards the next, from 0 to 1.
func between(tones []int, tone int) (int, float64) {
	i, _ := slices.BinarySearch(tones, tone)
	i = max(0, min(i-1, len(tones)-2))
	return i, max(0, min(float64(tone-tones[i])/float64(tones[i+1]-tones[i]), 1))
}
