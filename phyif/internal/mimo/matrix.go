// Package mimo is the linear algebra of several antennas: equalisers,
// compressed beamforming feedback and steering. The modem and the link model
// share it.
package mimo

import (
	"math"
	"math/cmplx"
)

// MaxSize bounds both dimensions of a matrix: antennas and streams.
const MaxSize = 4

// Matrix is a small complex matrix. A channel has a row for each receive
// antenna and a column for each transmit antenna or stream.
type Matrix struct {
	Rows, Cols int
	At         [MaxSize][MaxSize]complex128
}

// Identity returns a matrix with ones on its diagonal.
func Identity(rows, cols int) Matrix {
	m := Matrix{Rows: rows, Cols: cols}
	for i := range min(rows, cols) {
		m.At[i][i] = 1
	}
	return m
}

// Mul returns the product m b.
func (m *Matrix) Mul(b *Matrix) Matrix {
	p := Matrix{Rows: m.Rows, Cols: b.Cols}
	for i := range m.Rows {
		for j := range b.Cols {
			for k := range m.Cols {
				p.At[i][j] += m.At[i][k] * b.At[k][j]
			}
		}
	}
	return p
}

// Adjoint returns the conjugate transpose.
func (m *Matrix) Adjoint() Matrix {
	a := Matrix{Rows: m.Cols, Cols: m.Rows}
	for i := range m.Rows {
		for j := range m.Cols {
			a.At[j][i] = cmplx.Conj(m.At[i][j])
		}
	}
	return a
}

// ColumnPower returns the squared norm of a column.
func (m *Matrix) ColumnPower(j int) float64 {
	var sum float64
	for i := range m.Rows {
		sum += power(m.At[i][j])
	}
	return sum
}

// ScaleColumn multiplies a column.
func (m *Matrix) ScaleColumn(j int, by complex128) {
	for i := range m.Rows {
		m.At[i][j] *= by
	}
}

// gram returns load times the identity, plus the sum of each block's adjoint
// times itself.
func gram(load float64, blocks ...Matrix) Matrix {
	n := blocks[0].Cols
	g := Matrix{Rows: n, Cols: n}
	for i := range n {
		g.At[i][i] = complex(load, 0)
		for b := range blocks {
			for r := range blocks[b].Rows {
				row := &blocks[b].At[r]
				for j := range n {
					g.At[i][j] += cmplx.Conj(row[i]) * row[j]
				}
			}
		}
	}
	return g
}

// invert inverts a positive definite matrix in place, which needs no pivoting.
func (m *Matrix) invert() {
	for p := range m.Rows {
		scale := complex(1/real(m.At[p][p]), 0)
		m.At[p][p] = 1
		for j := range m.Cols {
			m.At[p][j] *= scale
		}
		for i := range m.Rows {
			if factor := m.At[i][p]; i != p {
				m.At[i][p] = 0
				for j := range m.Cols {
					m.At[i][j] -= factor * m.At[p][j]
				}
			}
		}
	}
}

// Equalise replaces each block of a channel by the block of unbiased MMSE
// weights that multiplies its observations, and returns each stream's SINR.
// A channel is one block, or one for each symbol of an STBC pair.
func Equalise(noise float64, blocks ...Matrix) (sinr [MaxSize]float64) {
	inverse := gram(noise, blocks...)
	inverse.invert()
	for s := range inverse.Rows {
		const least = 1e-9
		missed := min(noise*real(inverse.At[s][s]), 1-least)
		sinr[s] = (1 - missed) / missed
		for j := range inverse.Cols {
			inverse.At[s][j] *= complex(1/(1-missed), 0)
		}
	}
	for b := range blocks {
		adjoint := blocks[b].Adjoint()
		blocks[b] = inverse.Mul(&adjoint)
	}
	return sinr
}

// Modes returns a channel's right singular vectors as columns, strongest
// first, and the power gain of each. It uses Jacobi rotations, since gonum has
// no complex decompositions.
func (m *Matrix) Modes() (v Matrix, gains [MaxSize]float64) {
	const sweeps = 6
	a, v := *m, Identity(m.Cols, m.Cols)
	for range sweeps {
		for p := range a.Cols {
			for q := p + 1; q < a.Cols; q++ {
				orthogonalise(&a, &v, p, q)
			}
		}
	}
	for j := range a.Cols {
		gains[j] = a.ColumnPower(j)
	}
	return v, gains
}

// orthogonalise rotates columns p and q of a until they are orthogonal, with
// the stronger in p, and does the same to v.
func orthogonalise(a, v *Matrix, p, q int) {
	var inner complex128
	for i := range a.Rows {
		inner += cmplx.Conj(a.At[i][p]) * a.At[i][q]
	}
	size, phase := cmplx.Polar(inner)
	sin, cos := math.Sincos(math.Atan2(2*size, a.ColumnPower(p)-a.ColumnPower(q)) / 2)
	c, s := complex(cos, 0), cmplx.Rect(sin, -phase)
	for _, m := range []*Matrix{a, v} {
		for i := range m.Rows {
			x, y := m.At[i][p], m.At[i][q]
			m.At[i][p], m.At[i][q] = c*x+s*y, c*y-cmplx.Conj(s)*x
		}
	}
}

func power(v complex128) float64 { return real(v)*real(v) + imag(v)*imag(v) }
