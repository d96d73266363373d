package mlme

import (
	"time"

	"wland/internal/frame"
	"wland/internal/timer"
	"wland/phyif"
)

const (
	// lostAfter is how many beacons in a row must be missing for the AP to count as
	// gone. A station that dozes stays awake for them, so where the interval is long it
	// waits for no more than dozerPatience, or dozerLostAfter beacons.
	lostAfter, dozerLostAfter = 10, 3
	dozerPatience             = time.Second
	// longSilence is the least time in which an AP gives up a station that it cannot reach.
	longSilence = time.Second
	// jumpTolerance allows for the time that a beacon takes to come up from the radio.
	jumpTolerance = 40 * time.Millisecond
)

// Join keeps a station synchronized with one BSS, and watches its beacons
// (802.11-2020, 11.1.3).
type Join struct {
	port     *Port
	on       JoinIndications
	watchdog *timer.Timer
	// due is when the station should hear a beacon at the latest.
	due phyif.Time

	// TSFAccuracy is that of the station's own clock.
	TSFAccuracy frame.PPM
	apAccuracy  frame.PPM
	last        phyif.TSF // the timestamp of the last beacon
	// probed is set while that is a probe response's, which a card's AP may take from
	// another clock than its beacons'.
	probed bool
}

// JoinIndications are what Join tells the SME.
type JoinIndications struct {
	// Beacon gives each beacon of the BSS. It is valid only during the call.
	Beacon func(*BSS)
	// Jumped says that the AP's clock has jumped, as it does on a restart.
	Jumped func()
	// Restarted, if set, takes its place for a clock that has run backwards, which no
	// delay in the station explains.
	Restarted func()
	// Lost says that beacons have stopped. Wake has the station wait for as long again.
	Lost func()
	// Resumed, if set, says that a beacon has come after so long a silence that the
	// AP may have given the station up.
	Resumed func()
}

// NewJoin adds the procedure to a port.
func NewJoin(p *Port, on JoinIndications) *Join {
	j := &Join{port: p, on: on, watchdog: p.clock.New(on.Lost)}
	p.onBeacon = append(p.onBeacon, j.receiveBeacon)
	p.onAbsence = j.excuse
	p.onReset = append(p.onReset, j.watchdog.Stop)
	return j
}

// Request is MLME-JOIN.request. It takes effect at once.
func (j *Join) Request(b *BSS) {
	p := j.port
	p.tune(b.Rx.Channel)
	p.setTSF(b.Timestamp.Add(b.age + p.clock.Now().Sub(b.Heard)))
	p.setBSS(b.BSSID, 0)
	p.doze(0)
	j.noteAccuracy(b)
	p.interval, j.probed = b.Interval, b.probed
	j.expect(b.Interval.Duration(), j.patience())
}

// Leave undoes Request.
func (j *Join) Leave() {
	j.watchdog.Stop()
	j.port.setBSS(phyif.Addr{}, 0)
	j.port.clearSchedule()
	j.port.doze(0)
}

// patience returns how long an awake station waits, from the first beacon that it misses.
func (j *Join) patience() time.Duration { return (lostAfter - 1) * j.port.interval.Duration() }

// expect sets when the next beacon is due, and how long after that the AP is lost.
func (j *Join) expect(in, patience time.Duration) {
	j.due = j.port.clock.Now().Add(in)
	j.watchdog.At(j.due.Add(patience))
}

// excuse allows for beacons that the station is not there to hear.
func (j *Join) excuse(beacons int) {
	if d := time.Duration(beacons) * j.port.interval.Duration(); j.watchdog.Pending() {
		j.due = j.due.Add(d)
		j.watchdog.At(j.watchdog.Deadline().Add(d))
	}
}

func (j *Join) receiveBeacon(b *BSS) {
	p := j.port
	if b.BSSID != p.bssid || b.probed {
		return
	}
	jumped := b.Timestamp.Add(b.age).Sub(p.TSF()).Abs() > jumpTolerance+j.drift(p.TSF().Sub(j.last))
	backwards := b.Timestamp < j.last && !j.probed
	resumed := j.due != phyif.Never && p.clock.Now().Sub(j.due) >= longSilence
	j.noteAccuracy(b)
	p.interval, j.probed = b.Interval, false
	p.setTSF(b.Timestamp.Add(b.age))
	j.expect(b.Interval.Duration(), j.patience())
	switch {
	case jumped && backwards && j.on.Restarted != nil:
		j.on.Restarted()
	case jumped:
		j.on.Jumped()
	case resumed && j.on.Resumed != nil:
		j.on.Resumed()
	}
	if b.BSSID == p.bssid { // unless that made the station leave
		j.on.Beacon(b)
	}
}
