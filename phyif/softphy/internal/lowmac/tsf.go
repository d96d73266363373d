package lowmac

import (
	"math"
	"time"

	"wland/phyif"
)

// tsf is a station's clock, which drifts against the medium's.
type tsf struct {
	reading phyif.TSF
	at      phyif.Time
	rate    float64
}

// read returns the reading at an instant.
func (c *tsf) read(t phyif.Time) phyif.TSF {
	return c.reading + phyif.TSF(int64(math.Floor(float64(t-c.at)*c.rate/1000)))
}

// when returns the first instant that has a reading. One that is years away is
// brought nearer, so that sums do not overflow.
func (c *tsf) when(reading phyif.TSF) phyif.Time {
	const far = float64(10 * 365 * 24 * time.Hour)
	ahead := min(max(float64(int64(reading-c.reading))*1000/c.rate, -far), far)
	t := c.at + phyif.Time(math.Ceil(ahead))
	if c.read(t) == reading-1 { // rounding
		t++
	}
	return t
}

// adopt follows the timestamp of a beacon of the station's own AP (802.11-2020,
// 11.1.3.9), which is the AP's reading when the PPDU began.
func (m *MAC) adopt(timestamp phyif.TSF, start phyif.Time) {
	m.tsf.reading, m.tsf.at = timestamp, start
	m.rethink()
}

// floorTo returns the last multiple of an interval that is not after t.
func floorTo(t phyif.TSF, interval phyif.TU) phyif.TSF {
	return t - t%(phyif.TSF(interval)*1024)
}
