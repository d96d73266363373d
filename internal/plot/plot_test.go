package plot

import (
	"encoding/xml"
	"math"
	"slices"
	"strings"
	"testing"
)

func TestChartPlacesPointsAndEscapesText(t *testing.T) {
	svg := Chart{
		Title: "a < b", Y: Axis{Log: true, Min: 0.01, Max: 1},
		Series: []Series{{Name: "R&D", Points: []Point{{0, 1}, {5, 0.1}, {7, 0}, {math.NaN(), 1}, {10, 0.01}}}},
	}.SVG()
	var document struct {
		Title string   `xml:"title"`
		Texts []string `xml:"text"`
		Line  struct {
			Points string `xml:"points,attr"`
		} `xml:"svg>polyline"`
	}
	if err := xml.Unmarshal(svg, &document); err != nil {
		t.Fatal(err)
	}
	if document.Title != "a < b" || !slices.Contains(document.Texts, "R&D") || !slices.Contains(document.Texts, "0.01") {
		t.Errorf("texts are %q", document.Texts)
	}
	if want := "64.0,40.0 374.0,240.0 684.0,440.0 "; document.Line.Points != want {
		t.Errorf("points are %q, want %q", document.Line.Points, want)
	}
}

func TestChartsWithLittleData(t *testing.T) {
	for _, points := range [][]Point{nil, {{1, 1}}, {{1, 0}, {2, 0}}} {
		svg := string(Chart{Y: Axis{Log: true}, Series: []Series{{Points: points}}}.SVG())
		if strings.Contains(svg, "NaN") || strings.Contains(svg, "Inf") {
			t.Errorf("%v gives %s", points, svg)
		}
	}
}
