package report

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"
)

// The plotting area of charts and timelines, in the units of their SVGs.
const (
	plotWidth   = 880
	chartHeight = 180
)

// gap is the value of a series where it has none.
var gap = math.NaN()

func isGap(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }

// series is one line of a chart.
type series struct {
	Name   string
	Path   string
	values []float64
}

type chart struct {
	Title, Unit    string
	Series         []series
	XTicks, YTicks []tick
	Marks          []tick // the scenario's events
}

type tick struct {
	At    float64
	Label string
}

// roundStep returns 1, 2 or 5 times a power of ten, such that at most the given
// number of steps cover span.
func roundStep(span float64, steps int) float64 {
	rough := span / float64(steps)
	power := math.Pow(10, math.Floor(math.Log10(rough)))
	for _, factor := range []float64{1, 2, 5} {
		if rough <= factor*power {
			return factor * power
		}
	}
	return 10 * power
}

func number(v float64) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', 6, 64), 64)
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}

// tenth rounds a coordinate, to keep the page small.
func tenth(v float64) float64 { return math.Round(10*v) / 10 }

func timeTicks(span time.Duration) (ticks []tick) {
	unit, name := time.Second, " s"
	if span < time.Second {
		unit, name = time.Millisecond, " ms"
	}
	length := float64(max(span, 1)) / float64(unit)
	for i, step := 0.0, roundStep(length, 10); i*step <= length*1.0001; i++ {
		ticks = append(ticks, tick{tenth(i * step / length * plotWidth), number(i*step) + name})
	}
	return ticks
}

// newChart lays out lines of values at the given times. Its steps are at least
// leastStep high.
func newChart(title, unit string, lines []series, times []time.Duration, leastStep float64) chart {
	span, highest := times[len(times)-1], 0.0
	for _, line := range lines {
		for _, v := range line.values {
			if !isGap(v) {
				highest = max(highest, v)
			}
		}
	}
	if highest == 0 {
		highest = 1
	}
	step := max(roundStep(highest, 5), leastStep)
	steps := math.Ceil(highest * 1.02 / step)
	y := func(v float64) float64 { return tenth(chartHeight * (1 - v/(steps*step))) }
	c := chart{Title: title, Unit: unit, XTicks: timeTicks(span)}
	for i := 0.0; i <= steps; i++ {
		c.YTicks = append(c.YTicks, tick{y(i * step), number(i * step)})
	}
	x := func(i int) float64 {
		if i < 0 {
			return 0
		}
		return tenth(float64(times[i]) / float64(max(span, 1)) * plotWidth)
	}
	// Each value holds for the whole time since the sample before it.
	for _, line := range lines {
		var path strings.Builder
		for i, v := range line.values {
			switch {
			case isGap(v):
			case i == 0 || isGap(line.values[i-1]):
				fmt.Fprintf(&path, "M%g %gH%g", x(i-1), y(v), x(i))
			default:
				fmt.Fprintf(&path, "V%gH%g", y(v), x(i))
			}
		}
		c.Series = append(c.Series, series{Name: line.Name, Path: path.String()})
	}
	return c
}
