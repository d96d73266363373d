package mimo

import (
	"math"
	"math/cmplx"
)

// codebook gives the bits of each psi angle. A phi angle has two more.
type codebook int

// angle returns the middle of a quantiser's step, which is the same for both.
func (c codebook) angle(index int) float64 {
	return float64(2*index+1) * math.Pi / float64(int(4)<<c)
}

// angleCount returns the number of phi angles of a matrix. It has as many psi.
func angleCount(rows, cols int) int {
	count := 0
	for i := range min(cols, rows-1) {
		count += rows - 1 - i
	}
	return count
}

// compress writes the Givens angles of a matrix with orthonormal columns
// (802.11ac 22.3.11.2). The phase of each column is lost, and does not matter.
func (c codebook) compress(w *bitWriter, v Matrix) {
	step := math.Pi / float64(int(2)<<c)
	for j := range v.Cols {
		v.ScaleColumn(j, cmplx.Rect(1, -cmplx.Phase(v.At[v.Rows-1][j])))
	}
	for i := range min(v.Cols, v.Rows-1) {
		for l := i; l < v.Rows-1; l++ {
			phi := cmplx.Phase(v.At[l][i])
			w.write(int(math.Floor(phi/step)), int(c)+2)
			v.turnRow(l, -phi)
		}
		for l := i + 1; l < v.Rows; l++ {
			psi := math.Atan2(real(v.At[l][i]), real(v.At[i][i]))
			w.write(max(0, min(int(psi/step), 1<<c-1)), int(c))
			v.mixRows(i, l, psi)
		}
	}
}

// expand reverses compress.
func (c codebook) expand(r *bitReader, rows, cols int) Matrix {
	product := Identity(rows, rows)
	for i := range min(cols, rows-1) {
		// The factor is built as its adjoint, so that its rotations act on rows.
		factor := Identity(rows, rows)
		for l := i; l < rows-1; l++ {
			factor.turnRow(l, -c.angle(r.read(int(c)+2)))
		}
		for l := i + 1; l < rows; l++ {
			factor.mixRows(i, l, c.angle(r.read(int(c))))
		}
		factor = factor.Adjoint()
		product = product.Mul(&factor)
	}
	product.Cols = cols
	return product
}

func (m *Matrix) turnRow(row int, radians float64) {
	turn := cmplx.Rect(1, radians)
	for j := range m.Cols {
		m.At[row][j] *= turn
	}
}

// mixRows applies the Givens rotation G(l,i).
func (m *Matrix) mixRows(i, l int, radians float64) {
	sin, cos := math.Sincos(radians)
	s, c := complex(sin, 0), complex(cos, 0)
	for j := range m.Cols {
		x, y := m.At[i][j], m.At[l][j]
		m.At[i][j], m.At[l][j] = c*x+s*y, c*y-s*x
	}
}

// bitWriter packs fields least significant bit first.
type bitWriter struct {
	octets []byte
	count  int
}

func (w *bitWriter) write(value, width int) {
	for i := range width {
		if w.count%8 == 0 {
			w.octets = append(w.octets, 0)
		}
		w.octets[w.count/8] |= byte(value >> i & 1 << (w.count % 8))
		w.count++
	}
}

func (w *bitWriter) align() { w.count = 8 * len(w.octets) }

// bitReader reverses bitWriter. Its caller checks the length first.
type bitReader struct {
	octets []byte
	count  int
}

func (r *bitReader) read(width int) (value int) {
	for i := range width {
		value |= int(r.octets[r.count/8]>>(r.count%8)&1) << i
		r.count++
	}
	return value
}

func (r *bitReader) readSigned(width int) int {
	value := r.read(width)
	return value - value>>(width-1)<<width
}

func (r *bitReader) align() { r.count = (r.count + 7) / 8 * 8 }
