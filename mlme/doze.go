package mlme

import (
	"time"

	"wland/phyif"
)

// wakeMargin is how long before a beacon a radio is on, over and above the drift
// of the clocks.
const wakeMargin = 200 * time.Microsecond

// DozeUntil turns the radio off until just before the beacon at a TBTT: early by
// as much as the two clocks can have drifted apart since the last one (802.11ah
// framework, R.4.1.A). Beacons before it do not count as missing.
func (j *Join) DozeUntil(tbtt phyif.TSF) {
	p := j.port
	if tbtt == phyif.Indefinitely {
		j.due = phyif.Never
		j.watchdog.Stop()
		p.doze(tbtt)
		return
	}
	interval := p.interval.Duration()
	j.expect(max(tbtt.Sub(p.TSF()), 0)+j.drift(tbtt.Sub(j.last)), min(lostAfter*interval, max(dozerLostAfter*interval, dozerPatience)))
	p.doze(tbtt.Add(-wakeMargin - j.drift(tbtt.Sub(j.last))))
}

// Wake undoes DozeUntil.
func (j *Join) Wake() {
	j.expect(j.port.interval.Duration(), j.patience())
	j.port.doze(0)
}

// drift returns how far the station's clock and its AP's can part in a time.
func (j *Join) drift(d time.Duration) time.Duration {
	return d.Abs() / 1e6 * (time.Duration(j.TSFAccuracy) + time.Duration(j.apAccuracy))
}

// doze sets when the radio wakes; 0 is now. A scan keeps it on.
func (p *Port) doze(until phyif.TSF) {
	p.dozeUntil = until
	p.submitDoze()
}

func (p *Port) submitDoze() {
	until := p.dozeUntil
	if p.scanning {
		until = 0
	}
	if until != p.dozing {
		p.dozing = until
		p.radio.Submit(&phyif.Doze{Until: until})
	}
}

// noteAccuracy takes the AP's TSF accuracy from a beacon that would have it.
func (j *Join) noteAccuracy(b *BSS) {
	if j.last = b.Timestamp; !b.S1G.Short {
		j.apAccuracy = b.Elements.TSFAccuracy()
	}
}

func (p *Port) setScanning(scanning bool) {
	if p.scanning = scanning; scanning && p.onScan != nil {
		p.onScan()
	}
	p.submitDoze()
}
