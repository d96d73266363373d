package mimo

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"
)

func randomMatrix(rows, cols int, rng *rand.Rand) Matrix {
	m := Matrix{Rows: rows, Cols: cols}
	for i := range rows {
		for j := range cols {
			m.At[i][j] = complex(rng.NormFloat64(), rng.NormFloat64()) * 10
		}
	}
	return m
}

func TestModesDiagonaliseTheChannel(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for trial := range 160 {
		h := randomMatrix(1+trial%4, 1+trial/4%4, rng)
		v, gains := h.Modes()
		g := gram(0, h.Mul(&v))
		for i := range g.Rows {
			g.At[i][i] -= complex(gains[i], 0)
			if g.ColumnPower(i) > 1e-12 || math.Abs(v.ColumnPower(i)-1) > 1e-9 || i > 0 && gains[i] > gains[i-1]+1e-9 {
				t.Fatalf("%dx%d: mode %d is wrong; gains %v", h.Rows, h.Cols, i, gains)
			}
		}
	}
}

func TestEqualiserMatchesClosedForms(t *testing.T) {
	// One stream at two antennas is maximum ratio combining.
	one := []Matrix{{Rows: 2, Cols: 1, At: [4][4]complex128{{3}, {4i}}}}
	if sinr := Equalise(0.5, one...); math.Abs(sinr[0]-50) > 1e-9 || cmplx.Abs(one[0].At[0][1]+4i/25) > 1e-9 {
		t.Errorf("SINR %v, weights %v", sinr[0], one[0].At[0])
	}
	// Two streams at one antenna are each other's noise.
	if sinr := Equalise(1, Matrix{Rows: 1, Cols: 2, At: [4][4]complex128{{3, 2}}}); math.Abs(sinr[0]-9.0/5) > 1e-9 {
		t.Errorf("SINR %v, want 1.8", sinr[0])
	}
}

func TestFeedbackKeepsTheModes(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for trial := range 240 {
		c := Control{
			Rows: 2 + trial%3, Width: 2 << rng.IntN(4), Grouping: 1 << rng.IntN(3),
			Fine: trial&1 == 0, MultiUser: trial&2 == 0, Token: rng.IntN(64),
		}
		c.Columns = 1 + rng.IntN(c.Rows)
		h := randomMatrix(4, c.Rows, rng)
		r, err := ParseReport(c.Compress(func(int) Matrix { return h }))
		if err != nil || r.Control != c {
			t.Fatalf("%+v: %+v, %v", c, r, err)
		}
		v, gains := h.Modes()
		q := Steer(3, Target{r, c.Columns})
		v = v.Adjoint()
		match, step := v.Mul(&q), c.codebook().angle(0)
		for j := range c.Columns {
			if lost := 1 - power(match.At[j][j]); lost > 5*step*step || math.Abs(r.SNR[j]-10*math.Log10(gains[j])) > 0.13 {
				t.Fatalf("%+v: mode %d lost %.4f of its power; SNR %v", c, j, lost, r.SNR[j])
			}
		}
	}
}

// 802.11ac, Tables 8-53g and 8-53j.
func TestReportedTones(t *testing.T) {
	for width, want := range map[int][4]int{2: {52, 30, 16, 10}, 4: {108, 58, 30, 16}, 8: {234, 122, 62, 32}, 16: {468, 244, 124, 64}} {
		for i, count := range want {
			if got := len(reportedTones(width, 1<<i)); got != count {
				t.Errorf("%d MHz, spacing %d: %d tones, want %d", width, 1<<i, got, count)
			}
		}
	}
}

func FuzzParseReport(f *testing.F) {
	h := Identity(2, 3)
	f.Add(Control{Rows: 3, Columns: 2, Width: 2, Grouping: 4, MultiUser: true}.Compress(func(int) Matrix { return h }))
	f.Fuzz(func(t *testing.T, octets []byte) {
		if r, err := ParseReport(octets); err == nil {
			if q := Steer(0, Target{r, r.Columns}); math.Abs(q.ColumnPower(0)-1) > 1e-6 {
				t.Errorf("a stream has power %v", q.ColumnPower(0))
			}
		}
	})
}
