package cli

import (
	"cmp"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"time"

	"wland/datapath"
	"wland/internal/fields"
	"wland/internal/render"
	"wland/phyif"
	"wland/sme"
)

const (
	maxHistory = 300
	maxEvents  = 5
	barCells   = 20
)

// sample is one look at a station.
type sample struct {
	Time time.Time `json:"time"`
	// Tx and Rx are the throughput since the sample before.
	Tx       phyif.Mbps     `json:"tx_mbps"`
	Rx       phyif.Mbps     `json:"rx_mbps"`
	Status   *sme.Status    `json:"status"`
	Stats    *sme.Stats     `json:"stats"`
	Stations []sme.PeerInfo `json:"stations"`
}

// dashboard is what top shows.
type dashboard struct {
	latest, previous     *sample
	txHistory, rxHistory []phyif.Mbps
	events               []string
}

func appendBounded[T any](list []T, item T, most int) []T {
	return append(list[max(len(list)+1-most, 0):], item)
}

func (d *dashboard) add(s *sample) {
	d.previous, d.latest = d.latest, s
	if d.previous != nil {
		s.Tx, s.Rx = d.throughput(s.Stats.Traffic, d.previous.Stats.Traffic)
		d.txHistory, d.rxHistory = appendBounded(d.txHistory, s.Tx, maxHistory), appendBounded(d.rxHistory, s.Rx, maxHistory)
	}
}

func (d *dashboard) note(event string) { d.events = appendBounded(d.events, event, maxEvents) }

// perSecond takes a counter that has fallen to have started again from 0.
func (d *dashboard) perSecond(now, before uint64) float64 {
	if d.previous == nil {
		return 0
	}
	if now >= before {
		now -= before
	}
	return float64(now) / d.latest.Time.Sub(d.previous.Time).Seconds()
}

func (d *dashboard) throughput(now, before datapath.Traffic) (tx, rx phyif.Mbps) {
	return phyif.Mbps(8e-6 * d.perSecond(now.TxBytes, before.TxBytes)), phyif.Mbps(8e-6 * d.perSecond(now.RxBytes, before.RxBytes))
}

func speed(rate phyif.Mbps) string { return scaled(1e6*float64(rate), "b/s") }

// page leaves the stations whatever rows the rest does not need.
func (d *dashboard) page(columns, rows int) string {
	var page strings.Builder
	s := d.latest.Status
	fmt.Fprintf(&page, "%s  %s: %s", d.latest.Time.Format(time.TimeOnly), render.Safe(s.Interface), render.Cell(s.State))
	if s.Detail != "" {
		fmt.Fprintf(&page, " (%s)", render.Safe(s.Detail))
	}
	if !s.BSSID.IsZero() {
		fmt.Fprintf(&page, ", %v of %v on %v channel %d", s.Role, s.SSID, s.Band, s.Channel)
	}
	page.WriteString("\n\n")
	d.summary(columns).Write(&page)
	page.WriteString("\n")
	d.writeStations(&page, rows-strings.Count(page.String(), "\n")-len(d.events)-2)
	if len(d.events) > 0 {
		fmt.Fprintf(&page, "\n%s\n", strings.Join(d.events, "\n"))
	}
	return page.String()
}

func (d *dashboard) summary(columns int) render.Table {
	const labelCells = 26
	s, air := d.latest, d.latest.Status.Airtime
	lines := render.Table{
		{"sending", fmt.Sprintf("%-11s %s", speed(s.Tx), sparkline(d.txHistory, columns-labelCells))},
		{"receiving", fmt.Sprintf("%-11s %s", speed(s.Rx), sparkline(d.rxHistory, columns-labelCells))},
		{"airtime", fmt.Sprintf("%s %s out, %s in, %s others", bar(air), percent(air.Tx), percent(air.Rx), percent(air.Others))},
		{"queued", fmt.Sprintf("%d packets, %s", s.Stats.QueuedPackets, scaled(float64(s.Stats.QueuedBytes), "B"))},
		{"dropping", d.drops()},
		{"limited by", cmp.Or(limits[s.Status.Limit], render.Cell(s.Status.Limit))},
	}
	if s.Status.Lag > 0 {
		lines.Add("medium lag", s.Status.Lag)
	}
	addFaults(&lines, s.Status.Faults)
	return lines
}

// drops names each cause that has grown since the sample before.
func (d *dashboard) drops() string {
	var causes []string
	now, before := reflect.ValueOf(d.latest.Stats.Drops), reflect.ValueOf(cmp.Or(d.previous, d.latest).Stats.Drops)
	for _, cause := range fields.Of(now.Type()) {
		if !cause.In(now).CanUint() {
			continue
		}
		if rate := d.perSecond(cause.In(now).Uint(), cause.In(before).Uint()); rate > 0 {
			causes = append(causes, fmt.Sprintf("%s %s/s", strings.ReplaceAll(cause.Name, "_", " "), render.Cell(rate)))
		}
	}
	return cmp.Or(strings.Join(causes, ", "), "nothing")
}

// writeStations lists the busiest stations that fit in the rows.
func (d *dashboard) writeStations(page *strings.Builder, rows int) {
	type row struct {
		*sme.PeerInfo
		tx, rx phyif.Mbps
	}
	before := map[phyif.Addr]datapath.Traffic{}
	for _, p := range cmp.Or(d.previous, d.latest).Stations {
		before[p.Address] = p.Traffic
	}
	list := make([]row, len(d.latest.Stations))
	for i := range list {
		p := &d.latest.Stations[i]
		tx, rx := d.throughput(p.Traffic, before[p.Address])
		list[i] = row{p, tx, rx}
	}
	slices.SortStableFunc(list, func(a, b row) int { return cmp.Compare(b.tx+b.rx, a.tx+a.rx) })

	shown := len(list)
	if shown > rows {
		shown = max(rows-1, 0)
	}
	table := render.Table{{"PEER", "SIGNAL", "MCS", "LOSS", "SENDING", "RECEIVING", "SECTOR", "STATE"}}
	for _, p := range list[:shown] {
		var sector *phyif.Sector
		if p.Beam != nil {
			sector = &p.Beam.TxSector
		}
		table.Add(p.Address, UnlessStale(p.SignalStale, fmt.Sprintf("%.0f dBm", p.Signal)), UnlessStale(p.RateStale, p.MCS),
			percent(p.Loss), speed(p.tx), speed(p.rx), sector, peerState(p.PeerInfo))
	}
	table.Write(page)
	if shown < len(list) {
		fmt.Fprintf(page, "and %d more\n", len(list)-shown)
	}
}

// sparkline draws the latest rates, scaled to the highest of them.
func sparkline(history []phyif.Mbps, cells int) string {
	levels := []rune("▁▂▃▄▅▆▇█")
	history = history[max(len(history)-max(cells, 0), 0):]
	var line []rune
	for _, rate := range history {
		level := 0
		if rate > 0 {
			level = int(math.Round(float64(rate/slices.Max(history)) * float64(len(levels)-1)))
		}
		line = append(line, levels[level])
	}
	return string(line)
}

// bar draws the shares of airtime side by side.
func bar(air sme.Airtime) string {
	cells := func(share float64) int { return int(math.Round(barCells * max(0, min(share, 1)))) }
	drawn := strings.Repeat("█", cells(air.Tx)) + strings.Repeat("▓", cells(air.Rx)) + strings.Repeat("░", cells(air.Others))
	return render.Clip(drawn+strings.Repeat("·", barCells), barCells)
}
