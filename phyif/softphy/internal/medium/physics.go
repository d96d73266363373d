package medium

import (
	"math"
	"time"

	"wland/phyif"
)

// physics is what the medium needs of a band beyond its table in phyif.
type physics struct {
	// waveform is equal for bands that can decode each other on equal channels.
	waveform phyif.BandID
	// Path loss is that of free space up to breakpoint metres, if that is set.
	// Beyond, it grows with the given power of the distance.
	breakpoint, exponent float64
	// The loss in passing through a wall, and through a person.
	wall, body phyif.DB
	// A preamble that starts within echo of another passes for an echo of it: that is
	// the guard interval where all PPDUs are OFDM.
	echo time.Duration
	// lead, if set, is by what factor a preamble must exceed all those within echo
	// together for a radio to follow it.
	lead float64
}

// ofdmLead is the threshold of ns-3's preamble detection.
var ofdmLead = ratio(4)

var bandPhysics = [...]physics{
	phyif.DMG:    {waveform: phyif.DMG, wall: 35, body: 25},
	phyif.CDMG:   {waveform: phyif.DMG, wall: 35, body: 25},
	phyif.MMWave: {waveform: phyif.MMWave, wall: 35, body: 25},
	phyif.QMG:    {waveform: phyif.QMG, wall: 30, body: 22},
	// Past the breakpoint this is the TGah outdoor macro model, 8 + 37.6 log d.
	phyif.S1G:    {waveform: phyif.S1G, breakpoint: 22, exponent: 3.76, wall: 4, body: 1, echo: 8 * time.Microsecond, lead: ofdmLead},
	phyif.Legacy: {waveform: phyif.Legacy, breakpoint: 10, exponent: 3.5, wall: 7, body: 3, echo: 800 * time.Nanosecond, lead: ofdmLead},
}

func physicsOf(band *phyif.Band) *physics { return &bandPhysics[band.ID] }

// nearest is the least distance in metres that path loss is computed for.
const nearest = 0.25

// gain returns the share of power that is left after a distance in metres.
func (p *physics) gain(f phyif.KHz, distance float64) float64 {
	const lightSpeed = 299_792.458 // km/s, so that kHz give metres
	distance = max(distance, nearest)
	free, gain := distance, 1.0
	if p.breakpoint > 0 && distance > p.breakpoint {
		free, gain = p.breakpoint, math.Pow(p.breakpoint/distance, p.exponent)
	}
	amplitude := lightSpeed / float64(f) / (4 * math.Pi * free)
	if absorption := oxygenAt(f); absorption > 0 {
		gain *= ratio(phyif.DB(-absorption * distance / 1000))
	}
	return gain * amplitude * amplitude
}

// oxygen is the absorption in dB/km, by frequency in GHz.
var oxygen = [...][2]float64{
	{52, 0}, {57, 9.7}, {58, 12.6}, {59, 14.6}, {60, 15}, {61, 14.6}, {62, 14.3}, {63, 10.5}, {64, 6.8}, {65, 3.9}, {66, 1.9}, {68, 0},
}

func oxygenAt(f phyif.KHz) float64 {
	ghz := float64(f) / 1e6
	for i := 1; i < len(oxygen) && ghz > oxygen[0][0]; i++ {
		if low, high := oxygen[i-1], oxygen[i]; ghz <= high[0] {
			return low[1] + (high[1]-low[1])*(ghz-low[0])/(high[0]-low[0])
		}
	}
	return 0
}

// noiseIn returns a receiver's noise in milliwatts.
func noiseIn(band *phyif.Band, width phyif.MHz) float64 {
	const thermal = 3.98e-12 // -174 dBm/Hz, in a megahertz
	return thermal * float64(width) * ratio(band.NoiseFigure)
}

// implementationLoss stands for what the modem lacks of a real radio's flaws:
// phase noise, quantisation and the like. The standard's sensitivities allow
// 5 dB, of which the modem's own estimation takes up to 1. It multiplies the
// noise that a PPDU is decoded in, at both fidelities, but is no part of the SNR
// that a radio reports.
var implementationLoss = ratio(4)

func ratio(db phyif.DB) float64 { return math.Exp(float64(db) * (math.Ln10 / 10)) }

func decibels(ratio float64) phyif.DB { return phyif.DB(10 * math.Log10(ratio)) }

func milliwatts(power phyif.DBm) float64 { return ratio(phyif.DB(power)) }
