// Package plot draws line and scatter charts as SVG.
package plot

import (
	"bytes"
	"fmt"
	"html"
	"math"
)

// Chart is a set of series on two axes.
type Chart struct {
	Title  string
	X, Y   Axis
	Series []Series
	// Square makes the plot as wide as it is high.
	Square bool
}

// Axis is a scale. If Min equals Max, it fits the data.
type Axis struct {
	Label    string
	Min, Max float64
	Log      bool
}

// Point is a position in the units of the axes.
type Point struct{ X, Y float64 }

// Style is a way to draw a series.
type Style int

// The styles.
const (
	Line Style = iota
	Dashed
	Marked // a line with a mark on each point
	Dots
)

// Series is a run of points. Those that an axis cannot show, such as zero on a
// logarithmic one, are left out.
type Series struct {
	Name   string // for the legend, if set
	Style  Style
	Points []Point
}

// palette is the Okabe-Ito one, which survives colour blindness.
var palette = []string{"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"}

// The layout, in pixels.
const (
	left, top, bottom = 64, 40, 48
	height            = 400
	legendWidth       = 110
	legendRows        = 22
)

// SVG returns the chart as a standalone document.
func (c Chart) SVG() []byte {
	width := 620.0
	if c.Square {
		width = height
	}
	var xs, ys []float64
	named := 0
	for _, s := range c.Series {
		for _, p := range s.Points {
			xs, ys = append(xs, p.X), append(ys, p.Y)
		}
		if s.Name != "" {
			named++
		}
	}
	d := drawing{x: newScale(c.X, xs, left, left+width), y: newScale(c.Y, ys, top+height, top)}
	total := left + width + 24 + float64(legendWidth*((named+legendRows-1)/legendRows))
	d.printf(`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %g %d" width="%[1]g" font-family="sans-serif" font-size="12">`, total, top+height+bottom)
	d.printf(`<title>%s</title><rect width="100%%" height="100%%" fill="white"/>`, html.EscapeString(c.Title))
	d.text(left, top-16, `font-size="14" font-weight="bold"`, c.Title)
	d.axes()
	// A nested viewport clips what lies outside the axes.
	d.printf(`<svg x="%d" y="%d" width="%g" height="%d" viewBox="%[1]d %[2]d %[3]g %[4]d" fill="none">`, left, top, width, height)
	for i, s := range c.Series {
		d.series(s, palette[i%len(palette)])
	}
	d.printf(`</svg>`)
	d.legend(c.Series)
	d.printf(`</svg>`)
	return d.Bytes()
}

type drawing struct {
	bytes.Buffer
	x, y scale
}

func (d *drawing) printf(format string, args ...any) { fmt.Fprintf(d, format+"\n", args...) }

func (d *drawing) text(x, y float64, attributes, text string) {
	d.printf(`<text x="%.1f" y="%.1f" %s>%s</text>`, x, y, attributes, html.EscapeString(text))
}

func (d *drawing) axes() {
	for _, v := range d.x.ticks() {
		d.printf(`<path d="M%.1f %dv%d" stroke="#ddd"/>`, d.x.at(v), top, height)
		d.text(d.x.at(v), top+height+16, `text-anchor="middle"`, fmt.Sprintf("%.6g", v))
	}
	for _, v := range d.y.ticks() {
		d.printf(`<path d="M%d %.1fH%g" stroke="#ddd"/>`, left, d.y.at(v), d.x.to)
		d.text(left-6, d.y.at(v)+4, `text-anchor="end"`, fmt.Sprintf("%.6g", v))
	}
	d.printf(`<path d="M%d %dH%gv%dH%[1]dz" fill="none" stroke="#555"/>`, left, top, d.x.to, height)
	d.text((left+d.x.to)/2, top+height+38, `text-anchor="middle"`, d.x.Label)
	d.text(-top-height/2, 16, `text-anchor="middle" transform="rotate(-90)"`, d.y.Label)
}

func (d *drawing) series(s Series, colour string) {
	var line, dots bytes.Buffer
	for _, p := range s.Points {
		if x, y := d.x.at(p.X), d.y.at(p.Y); finite(x) && finite(y) {
			fmt.Fprintf(&line, "%.1f,%.1f ", x, y)
			fmt.Fprintf(&dots, "M%.1f %.1fh0", x, y)
		}
	}
	dashes := "none"
	switch s.Style {
	case Dots:
		d.printf(`<path d="%s" stroke="%s" stroke-width="2" stroke-linecap="round" opacity="0.6"/>`, &dots, colour)
		return
	case Marked:
		d.printf(`<path d="%s" stroke="%s" stroke-width="6" stroke-linecap="round"/>`, &dots, colour)
	case Dashed:
		dashes = "6 4"
	}
	d.printf(`<polyline points="%s" stroke="%s" stroke-width="1.5" stroke-dasharray="%s"/>`, &line, colour, dashes)
}

func (d *drawing) legend(series []Series) {
	row := 0
	for i, s := range series {
		if s.Name != "" {
			x, y := d.x.to+16+float64(row/legendRows*legendWidth), float64(top+8+18*(row%legendRows))
			d.printf(`<path d="M%g %gh18" stroke="%s" stroke-width="3"/>`, x, y, palette[i%len(palette)])
			d.text(x+24, y+4, "", s.Name)
			row++
		}
	}
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }
