package mlme

import (
	"slices"

	"wland/phyif"
)

// layer is one procedure's share of the radio's schedule. Where windows of two
// layers overlap, the higher layer rules.
type layer uint8

const (
	layerAllocations layer = iota
	layerRestricted
	layerAlternative
	layerAnswer
	layerVisit
	layerBandwidth
	layerQuiet
	layerMeasure
	layerScan
	layerSwitch
	numLayers
)

// schedule merges the layers.
type schedule struct {
	otherwise phyif.Access // outside all windows
	layers    [numLayers][]phyif.Window
}

// setWindows replaces one layer.
func (p *Port) setWindows(l layer, windows []phyif.Window) {
	if !slices.Equal(p.schedule.layers[l], windows) {
		p.schedule.layers[l] = windows
		p.submitSchedule()
	}
}

func (p *Port) submitSchedule() {
	windows := slices.Concat(p.schedule.layers[:]...)
	// A neighbour cannot crowd out the higher layers by announcing too much.
	windows = windows[max(len(windows)-phyif.MaxWindows, 0):]
	p.radio.Submit(&phyif.SetSchedule{Default: p.schedule.otherwise, Windows: windows})
}

// clearSchedule drops all that the last BSS had scheduled.
func (p *Port) clearSchedule() {
	p.restriction.patience.Stop()
	p.schedule, p.restriction = schedule{}, restriction{}
	p.submitSchedule()
}
