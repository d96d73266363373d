package mlme

import (
	"time"

	"wland/internal/frame"
	"wland/internal/timer"
	"wland/phyif"
)

// lostAfter is how many beacons in a row must be missing for the AP to count
// as gone.
const lostAfter = 10

// Join keeps a station synchronized with one BSS, and watches its beacons
// (802.11-2020, 11.1.3).
type Join struct {
	port     *Port
	on       JoinIndications
	watchdog *timer.Timer
	interval time.Duration

	// TSFAccuracy is that of the station's own clock.
	TSFAccuracy frame.PPM
	apAccuracy  frame.PPM
	last        phyif.TSF // the timestamp of the last beacon
}

// JoinIndications are what Join tells the SME.
type JoinIndications struct {
	// Beacon gives each beacon of the BSS. It is valid only during the call.
	Beacon func(*BSS)
	// Jumped says that the AP's clock has jumped, as it does on a restart.
	Jumped func()
	// Lost says that beacons have stopped.
	Lost func()
}

// NewJoin adds the procedure to a port.
func NewJoin(p *Port, on JoinIndications) *Join {
	j := &Join{port: p, on: on, watchdog: p.clock.New(on.Lost)}
	p.onBeacon = append(p.onBeacon, j.receiveBeacon)
	p.onReset = append(p.onReset, j.watchdog.Stop)
	return j
}

// Request is MLME-JOIN.request. It takes effect at once.
func (j *Join) Request(b *BSS) {
	p := j.port
	p.tune(b.Rx.Channel)
	p.setTSF(b.Timestamp.Add(p.clock.Now().Sub(b.Heard)))
	p.setBSS(b.BSSID, 0)
	p.doze(0)
	j.noteAccuracy(b)
	j.interval, p.interval = b.Interval.Duration(), b.Interval
	j.watchdog.Reset(lostAfter * j.interval)
}

// Leave undoes Request.
func (j *Join) Leave() {
	j.watchdog.Stop()
	j.port.setBSS(phyif.Addr{}, 0)
	j.port.clearSchedule()
	j.port.doze(0)
}

func (j *Join) receiveBeacon(b *BSS) {
	if b.BSSID != j.port.bssid || b.probed {
		return
	}
	jumped := b.Timestamp.Sub(j.port.TSF()).Abs() > lostAfter*j.interval+j.drift(j.port.TSF().Sub(j.last))
	j.noteAccuracy(b)
	j.port.interval = b.Interval
	j.port.setTSF(b.Timestamp.Add(b.age))
	j.interval = b.Interval.Duration()
	j.watchdog.Reset(lostAfter * j.interval)
	if jumped {
		j.on.Jumped()
	}
	if b.BSSID == j.port.bssid { // unless the jump made the station leave
		j.on.Beacon(b)
	}
}
