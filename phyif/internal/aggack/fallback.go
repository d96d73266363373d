package aggack

import (
	"time"

	"wland/phyif"
)

// Chain chooses the rates of a frame's retries. The first retries step down one
// rate each, as most losses are chance. Later ones halve the speed, and the last
// two go at the floor, so that no frame is given up at a rate that is too high.
type Chain struct {
	Band *phyif.Band
	// Floor is the slowest rate allowed, and Tries how often a frame is sent.
	Floor phyif.MCS
	Tries uint8
	// Longest bounds the airtime of a PPDU that has been slowed down.
	Longest time.Duration
}

// gentleTries is how many tries a frame has had before its speed is halved.
const gentleTries = 4

// After returns the MCS for a PSDU that has been lost so many times, last at v.
func (c *Chain) After(v phyif.TxVector, length int, tries uint8) phyif.MCS {
	return c.slower(v, length, func(current, r phyif.Rate) bool {
		if tries < gentleTries && tries+2 < c.Tries {
			return c.Band.Mixes(current.MCS, r.MCS) || !c.Band.Directional // so that it can share a PPDU with the others
		}
		return tries+2 < c.Tries && 2*r.Speed <= current.Speed
	})
}

// Under returns the MCS for a PSDU whose receiver gets only the given signal.
func (c *Chain) Under(v phyif.TxVector, length int, signal phyif.DBm) phyif.MCS {
	if rateOf(c.Band, v.Width, v.MCS).Sensitivity <= signal {
		return v.MCS
	}
	return c.slower(v, length, func(_, r phyif.Rate) bool { return r.Sensitivity <= signal })
}

// slower looks at the rates that are slower than v's, need less signal, keep to the
// floor and hold the PSDU. It returns the fastest that suits, or else the most
// robust, or else v's own.
func (c *Chain) slower(v phyif.TxVector, length int, suits func(current, r phyif.Rate) bool) phyif.MCS {
	current, floor := rateOf(c.Band, v.Width, v.MCS), rateOf(c.Band, v.Width, c.Floor)
	fastest, robust := phyif.Rate{}, current
	for _, r := range c.Band.Rates(v.Width) {
		if r.Sensitivity >= current.Sensitivity || r.Speed >= current.Speed || r.Speed < floor.Speed {
			continue
		}
		v.MCS = r.MCS
		if _, err := c.Band.Rate(v); err != nil || length > c.Band.MaxLength(v) || c.Band.Airtime(v, length) > c.Longest {
			continue
		}
		if r.Speed > fastest.Speed && suits(current, r) {
			fastest = r
		}
		if r.Sensitivity < robust.Sensitivity || r.Sensitivity == robust.Sensitivity && r.Speed > robust.Speed {
			robust = r
		}
	}
	if fastest.Speed > 0 {
		return fastest.MCS
	}
	return robust.MCS
}

// rateOf returns the row of an MCS, with no speed if the width has none.
func rateOf(band *phyif.Band, width phyif.MHz, mcs phyif.MCS) phyif.Rate {
	for _, r := range band.Rates(width) {
		if r.MCS == mcs {
			return r
		}
	}
	return phyif.Rate{MCS: mcs}
}
