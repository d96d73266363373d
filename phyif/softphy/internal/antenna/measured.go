package antenna

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"wland/phyif"
)

// measuredPeak is the gain given to the strongest point of a measured table,
// whose decibels have no stated reference.
const measuredPeak = 15 // dBi

// column is one pattern as it was measured.
type column struct {
	name    string
	samples []sample
}

type sample struct{ degrees, db float64 }

// ReadMeasured reads a table of patterns in CSV. Its first column is the angle
// in degrees, rising; columns s00 to s63 are transmit sectors, and srx, if there
// is one, is the one receive pattern. Values are decibels, or empty.
func ReadMeasured(r io.Reader) (*Antenna, error) {
	columns, err := readColumns(r)
	if err != nil {
		return nil, err
	}
	peak, receive := math.Inf(-1), &isotropic
	for _, c := range columns {
		for _, s := range c.samples {
			if c.name != "srx" {
				peak = max(peak, s.db)
			}
		}
	}
	book := &Codebook{}
	for _, c := range columns {
		id, err := strconv.ParseUint(strings.TrimPrefix(c.name, "s"), 10, arrayShift)
		switch {
		case len(c.samples) == 0:
			return nil, fmt.Errorf("column %.20q has no values", c.name)
		case c.name == "srx":
			receive = c.pattern(-c.mean())
		case err != nil || book.Has(phyif.Sector(id)):
			return nil, fmt.Errorf("column %.20q: name each sector once, from s00 to s63, and the receive pattern srx", c.name)
		default:
			book.add(phyif.Sector(id), c.pattern(measuredPeak-peak))
		}
	}
	if len(book.Sectors) == 0 {
		return nil, errors.New("the table has no sector: name them s00 to s63")
	}
	book.quasiOmni = receive
	return &Antenna{Transmit: book.index(), Receive: single(receive), Arrays: 1}, nil
}

func readColumns(r io.Reader) ([]column, error) {
	const mostOctets, mostDecibels = 8 << 20, 300
	limited := &io.LimitedReader{R: r, N: mostOctets + 1}
	rows, err := csv.NewReader(limited).ReadAll()
	switch {
	case limited.N == 0:
		return nil, fmt.Errorf("the table is over %d MiB", mostOctets>>20)
	case err != nil:
		return nil, err
	case len(rows) < 2 || len(rows[0]) > 2+MaxSectors:
		return nil, fmt.Errorf("the table needs a line of up to %d sectors' names, and a line for each angle", MaxSectors)
	}
	columns := make([]column, len(rows[0])-1)
	for i := range columns {
		columns[i].name = strings.ToLower(strings.TrimSpace(rows[0][1+i]))
	}
	var first, last float64
	for n, row := range rows[1:] {
		degrees, err := strconv.ParseFloat(strings.TrimSpace(row[0]), 64)
		if n == 0 {
			first, last = degrees, math.Inf(-1)
		}
		if err != nil || !(degrees > last && degrees <= first+360 && math.Abs(degrees) <= 360) {
			return nil, fmt.Errorf("line %d: angles must be degrees that rise through at most one turn", n+2)
		}
		last = degrees
		for i, text := range row[1:] {
			if text = strings.TrimSpace(text); text == "" {
				continue
			}
			db, err := strconv.ParseFloat(text, 64)
			if err != nil || !(math.Abs(db) <= mostDecibels) {
				return nil, fmt.Errorf("line %d: %.20q is not a number of decibels", n+2, text)
			}
			columns[i].samples = append(columns[i].samples, sample{degrees, db})
		}
	}
	return columns, nil
}

// mean returns the mean power, in decibels.
func (c *column) mean() float64 {
	var sum float64
	for _, s := range c.samples {
		sum += math.Pow(10, s.db/10)
	}
	return 10 * math.Log10(sum/float64(len(c.samples)))
}

// pattern adds an offset to the samples, and joins them with straight lines all
// round the circle.
func (c *column) pattern(offset float64) *Pattern {
	first := c.samples[0]
	samples := append(slices.Clip(c.samples), sample{first.degrees + 360, first.db})
	p := new(Pattern)
	for b := range p {
		degrees := first.degrees + math.Mod(float64(b)*360/Steps-first.degrees+720, 360)
		i := slices.IndexFunc(samples[:len(samples)-1], func(s sample) bool { return s.degrees > degrees })
		if i < 0 {
			i = len(samples) - 1
		}
		low, high := samples[i-1], samples[i]
		db := low.db
		if high.degrees > low.degrees {
			db += (high.db - low.db) * (degrees - low.degrees) / (high.degrees - low.degrees)
		}
		p[b] = float32(math.Pow(10, min(db+offset, 60)/10))
	}
	return p
}
