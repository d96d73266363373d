// Package bianchi is the model that tests hold the MAC's contention against: G.
// Bianchi, "Performance analysis of the IEEE 802.11 distributed coordination
// function", IEEE JSAC 18(3), 2000, with a retry limit.
package bianchi

import (
	"math"
	"time"
)

// FramesPerSecond returns what n saturated stations deliver together, with 7
// tries from a window of 16 slots. A success and a collision keep the stations
// from counting down for so long: the model's Ts and Tc.
func FramesPerSecond(n int, slot, success, collision time.Duration) float64 {
	tau := 0.1 // the chance that a station sends in a slot
	for range 1000 {
		collides, tries, slots := 1-math.Pow(1-tau, float64(n-1)), 0.0, 0.0
		for stage := range 7 {
			reached := math.Pow(collides, float64(stage))
			tries += reached
			slots += reached * (math.Ldexp(16, stage) + 1) / 2
		}
		tau += (tries/slots - tau) / 10
	}
	idle := math.Pow(1-tau, float64(n))
	alone := float64(n) * tau * idle / (1 - tau)
	return alone / (idle*slot.Seconds() + alone*success.Seconds() + (1-idle-alone)*collision.Seconds())
}
