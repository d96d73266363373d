package mlme

import (
	"math"
	"slices"
	"time"

	"wland/internal/frame"
	"wland/phyif"
)

const (
	// maxSurveyed bounds the channels of one survey, and maxSurveyTime how far
	// ahead a station lets its AP send it away.
	maxSurveyed   = 8
	maxSurveyTime = 30 * time.Second
	// surveyLead lets the requests reach every station before the first window,
	// and reportTime their reports come back after the last.
	surveyLead = 60 * time.Millisecond
	reportTime = 300 * time.Millisecond
)

// Measure has an AP and its stations assess other channels, all at the same
// times (802.11-2020, 11.8.7).
type Measure struct {
	port *Port
	// own is what this station is measuring, for the AP or for itself.
	own      frame.Measurement
	measured []frame.CCA

	request  *pending[MeasureConfirm]
	awaited  []phyif.Addr
	channels []phyif.Channel
	busy     map[uint8]bool
}

// MeasureConfirm is MLME-MEASURE.confirm, for a whole BSS.
type MeasureConfirm struct {
	Outcome
	// Clear lists the channels on which no member found anything.
	Clear []phyif.Channel
}

// NewMeasure adds the procedure to a port.
func NewMeasure(p *Port) *Measure {
	m := &Measure{port: p}
	p.actions[frame.ActionMeasurementRequest], p.actions[frame.ActionMeasurementReport] = m.receiveRequest, m.receiveReport
	listen(p, m.note)
	abortWithBSS(p, func() {
		m.own = frame.Measurement{}
		m.request.abort(MeasureConfirm{Outcome: Outcome{Result: Aborted}})
	})
	return m
}

// Request has an AP and the given stations spend dwell on each channel, and as
// long at home between two. A station that does not report is left out.
func (m *Measure) Request(stations []phyif.Addr, channels []phyif.Channel, dwell phyif.TU, confirm func(MeasureConfirm)) {
	if m.request.active() {
		m.port.soon(func() { confirm(MeasureConfirm{Outcome: Outcome{Result: Busy}}) })
		return
	}
	m.channels, m.busy = channels[:min(len(channels), maxSurveyed)], map[uint8]bool{}
	m.awaited = append(slices.Clone(stations), m.port.addr)
	f, start := frame.Measurement{Token: m.port.nextToken()}, m.port.TSF().Add(surveyLead)
	for _, channel := range m.channels {
		f.CCAs = append(f.CCAs, frame.CCA{Channel: uint8(channel.Number), Start: start, Duration: dwell})
		start = start.Add(2 * dwell.Duration())
	}
	m.request = await(m.port, confirm, start.Sub(m.port.TSF())+reportTime, m.conclude)
	for _, station := range stations {
		m.port.sendAction(station, frame.ActionMeasurementRequest, f.Append(nil, frame.ActionMeasurementRequest), nil)
	}
	m.begin(f)
}

func (m *Measure) receiveRequest(in *incoming) error {
	f, err := frame.ParseMeasurement(frame.ActionMeasurementRequest, in.body)
	if err == nil && !m.port.isAP() && m.port.inBSS(in) {
		m.begin(f)
	}
	return err
}

// begin schedules those of the measurements that make sense.
func (m *Measure) begin(f frame.Measurement) {
	m.own, m.measured = frame.Measurement{Token: f.Token}, nil
	var windows []phyif.Window
	for _, c := range f.CCAs[:min(len(f.CCAs), maxSurveyed)] {
		channel, known := m.port.channelNumbered(c.Channel)
		if wait := c.Start.Sub(m.port.TSF()); known && c.Duration > 0 && wait > -c.Duration.Duration() && wait+c.Duration.Duration() < maxSurveyTime {
			m.own.CCAs = append(m.own.CCAs, c)
			windows = append(windows, phyif.Window{Access: phyif.Measure, Start: c.Start, Duration: c.Duration.Duration(), Channel: channel})
		}
	}
	m.port.setWindows(layerMeasure, windows)
}

func (m *Measure) note(e *phyif.Measured) {
	i := slices.IndexFunc(m.own.CCAs, func(c frame.CCA) bool { return c.Channel == uint8(e.Channel.Number) })
	if i < 0 || e.Duration <= 0 {
		return
	}
	c := m.own.CCAs[i]
	c.Busy = uint8(min(math.Ceil(255*float64(e.Busy)/float64(e.Duration)), 255))
	if m.port.Occupied(e) {
		c.Busy = max(c.Busy, 1)
	}
	if m.measured = append(m.measured, c); i < len(m.own.CCAs)-1 {
		return
	}
	report := frame.Measurement{Token: m.own.Token, CCAs: m.measured}
	m.own.CCAs = nil
	if m.port.isAP() {
		m.collect(m.port.addr, report)
	} else {
		m.port.sendAction(m.port.bssid, frame.ActionMeasurementReport, report.Append(nil, frame.ActionMeasurementReport), nil)
	}
}

// Occupied reports whether a measurement found anyone. A network of another
// width never trips carrier sense, but it shows as power above the noise.
func (p *Port) Occupied(e *phyif.Measured) bool {
	const thermalPerMHz, margin = -114, 8 // dBm, and dB
	noise := thermalPerMHz + 10*math.Log10(float64(e.Channel.Width)) + float64(p.band.NoiseFigure)
	return e.Busy > 0 || len(e.Heard) > 0 || e.Peak != 0 && float64(e.Peak) > noise+margin
}

func (m *Measure) receiveReport(in *incoming) error {
	f, err := frame.ParseMeasurement(frame.ActionMeasurementReport, in.body)
	if err == nil {
		m.collect(in.TA, f)
	}
	return err
}

func (m *Measure) collect(from phyif.Addr, report frame.Measurement) {
	i := slices.Index(m.awaited, from)
	if !m.request.active() || i < 0 || report.Token != m.own.Token {
		return
	}
	for _, c := range report.CCAs {
		m.busy[c.Channel] = m.busy[c.Channel] || c.Busy > 0
	}
	if m.awaited = slices.Delete(m.awaited, i, i+1); len(m.awaited) == 0 {
		m.conclude()
	}
}

func (m *Measure) conclude() {
	confirm := MeasureConfirm{Outcome: Outcome{Result: Success}}
	for _, channel := range m.channels {
		if busy, measured := m.busy[uint8(channel.Number)]; measured && !busy {
			confirm.Clear = append(confirm.Clear, channel)
		}
	}
	m.request.end(confirm)
}

// Listen passes on every measurement of the radio, whichever procedure set it up.
func (m *Measure) Listen(indication func(*phyif.Measured)) { listen(m.port, indication) }
