package phy

import (
	"errors"
	"fmt"
	"math"
	"os"

	"wland/internal/plot"
	"wland/phyif"
	"wland/phyif/modem"
)

// plotShaped plots a waveform from the encoder after its transmit filter,
// oversampled enough to show the whole mask.
func plotShaped(path, title string, w modem.Waveform, profile modem.Profile) (*phyif.DB, error) {
	shaped, err := profile.Shape(w, 4)
	if err != nil {
		return nil, err
	}
	return plotSpectrum(path, title, shaped, profile)
}

// plotSpectrum returns the margin under the mask, or nil if the samples are too
// slow to reach the mask's skirts.
func plotSpectrum(path, title string, w modem.Waveform, profile modem.Profile) (margin *phyif.DB, err error) {
	spectrum := modem.SpectrumOf(w, profile.NoiseBandwidth)
	density, mask := plot.Series{Name: "signal"}, plot.Series{Name: "mask", Style: plot.Dashed}
	for i, level := range spectrum.Density {
		offset := spectrum.Offset(i)
		density.Points = append(density.Points, plot.Point{X: offset / 1e6, Y: float64(level)})
		mask.Points = append(mask.Points, plot.Point{X: offset / 1e6, Y: float64(profile.Mask.At(offset))})
	}
	if m := profile.Mask.Margin(spectrum); !math.IsInf(float64(m), 0) {
		margin, title = new(rounded(m)), fmt.Sprintf("%s: mask margin %.1f dB", title, m)
	}
	return margin, save(path, plot.Chart{
		Title:  title,
		X:      plot.Axis{Label: "offset from the carrier (MHz)", Min: -w.Rate / 2e6, Max: w.Rate / 2e6},
		Y:      plot.Axis{Label: "power density (dBr)", Min: -70, Max: 5},
		Series: []plot.Series{density, mask},
	})
}

func plotConstellation(path, title string, r *modem.Reception) error {
	if len(r.Points) == 0 {
		return errors.New("the PPDU has no data symbols to plot")
	}
	const most = 20_000 // keeps the file small
	dots := plot.Series{Style: plot.Dots}
	for i := 0; i < len(r.Points); i += 1 + len(r.Points)/most {
		dots.Points = append(dots.Points, plot.Point{X: float64(real(r.Points[i])), Y: float64(imag(r.Points[i]))})
	}
	return save(path, plot.Chart{
		Title: fmt.Sprintf("%s: EVM %.1f dB", title, r.EVM), Square: true,
		X: plot.Axis{Label: "I", Min: -1.75, Max: 1.75}, Y: plot.Axis{Label: "Q", Min: -1.75, Max: 1.75},
		Series: []plot.Series{dots},
	})
}

// plotErrors plots packet error rates, down to the given one, against SNR.
func plotErrors(path, title string, least float64, series ...plot.Series) error {
	return save(path, plot.Chart{
		Title: title, Series: series,
		X: plot.Axis{Label: "SNR (dB)"}, Y: plot.Axis{Label: "packet error rate", Log: true, Min: least, Max: 1},
	})
}

func save(path string, chart plot.Chart) error { return os.WriteFile(path, chart.SVG(), 0o666) }
