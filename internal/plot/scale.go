package plot

import "math"

// scale maps an axis's values to pixels.
type scale struct {
	Axis
	low, high float64 // after any logarithm
	from, to  float64
}

func newScale(a Axis, values []float64, from, to float64) scale {
	s := scale{Axis: a, low: math.Inf(1), high: math.Inf(-1), from: from, to: to}
	if a.Min != a.Max {
		values = []float64{a.Min, a.Max}
	}
	for _, v := range values {
		if v = s.warp(v); finite(v) {
			s.low, s.high = min(s.low, v), max(s.high, v)
		}
	}
	switch {
	case s.low > s.high:
		s.low, s.high = -1, 0
	case s.low == s.high:
		s.low, s.high = s.low-1, s.high+1
	case a.Min == a.Max:
		step := s.step()
		s.low, s.high = math.Floor(s.low/step)*step, math.Ceil(s.high/step)*step
	}
	return s
}

func (s scale) warp(v float64) float64 {
	if s.Log {
		return math.Log10(v)
	}
	return v
}

func (s scale) at(v float64) float64 { return s.from + (s.to-s.from)*(s.warp(v)-s.low)/(s.high-s.low) }

// step returns the round number that divides the scale into at most ten parts.
func (s scale) step() float64 {
	least := (s.high - s.low) / 10
	if s.Log {
		return math.Ceil(least)
	}
	decade := math.Pow(10, math.Floor(math.Log10(least)))
	for _, m := range []float64{1, 2, 5} {
		if m*decade >= least {
			return m * decade
		}
	}
	return 10 * decade
}

func (s scale) ticks() []float64 {
	const slack = 1e-9
	step := s.step()
	var ticks []float64
	for i := int(math.Ceil(s.low/step - slack)); float64(i) <= s.high/step+slack; i++ {
		v := float64(i) * step
		if s.Log {
			v = math.Pow(10, v)
		}
		ticks = append(ticks, v)
	}
	return ticks
}
