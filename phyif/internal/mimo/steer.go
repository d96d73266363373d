package mimo

import (
	"errors"
	"fmt"
	"math"
)

// Target is a user to steer streams to.
type Target struct {
	Report  *Report
	Streams int
}

// CheckTargets says why one PPDU of a width cannot be steered to these users.
func CheckTargets(width int, targets ...Target) error {
	total := 0
	for _, t := range targets {
		switch total += t.Streams; {
		case t.Report.Width != width:
			return fmt.Errorf("the feedback is for %d MHz, not %d", t.Report.Width, width)
		case t.Report.Rows != targets[0].Report.Rows:
			return errors.New("the users' feedback is for different numbers of antennas")
		case t.Streams > t.Report.Columns:
			return fmt.Errorf("the feedback describes %d stream(s), not %d", t.Report.Columns, t.Streams)
		case total > t.Report.Rows:
			return fmt.Errorf("%d antennas cannot steer %d streams", t.Report.Rows, total)
		}
	}
	return nil
}

// Steer returns a tone's steering matrix: a row for each antenna, and a column
// of unit power for each stream. It is regularised zero forcing, which keeps
// each stream out of the other users' modes, and for one user is the modes
// themselves.
func Steer(tone int, targets ...Target) Matrix {
	wanted := []Matrix{{Rows: targets[0].Report.Rows}}
	all := &wanted[0]
	for _, t := range targets {
		modes := t.Report.At(tone)
		for i := range modes.Rows {
			copy(all.At[i][all.Cols:], modes.At[i][:t.Streams])
		}
		all.Cols += t.Streams
	}
	Equalise(float64(all.Cols), wanted...)
	q := all.Adjoint()
	for j := range q.Cols {
		q.ScaleColumn(j, complex(1/math.Sqrt(q.ColumnPower(j)), 0))
	}
	return q
}

// SINR returns the one ratio that stands for count streams from first, when all
// of a channel's columns share the power and an MMSE receiver separates them. It
// is their harmonic mean, since one code runs across them and the weakest decides.
func SINR(channel Matrix, noise float64, first, count int) float64 {
	each := Equalise(noise*float64(channel.Cols), channel)
	var sum float64
	for _, sinr := range each[first:][:count] {
		sum += 1 / sinr
	}
	return float64(count) / sum
}

// Predict returns the SINR that each user would have in the middle of the band,
// if its feedback is still true.
func Predict(targets ...Target) []float64 {
	const tone = 2
	q := Steer(tone, targets...)
	sinr, first := make([]float64, len(targets)), 0
	for i, t := range targets {
		modes := t.Report.At(tone)
		modes = modes.Adjoint()
		sinr[i] = SINR(modes.Mul(&q), 1, first, t.Streams)
		first += t.Streams
	}
	return sinr
}
