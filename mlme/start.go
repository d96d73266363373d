package mlme

import (
	"wland/internal/frame"
	"wland/phyif"
)

// Start runs an AP's BSS: it keeps the radio supplied with the next beacon,
// and answers probes (802.11-2020, 11.1.3 and 11.1.4.3).
type Start struct {
	port     *Port
	contents func(kind frame.Kind, tbtt phyif.TSF) Advertisement
	next     phyif.TSF // the coming TBTT; 0 until the radio has told one
}

// NewStart adds the procedure to a port. It calls contents for what to say in
// a frame of the given kind, KindBeacon or KindProbeResponse, in the beacon
// interval that starts at tbtt.
func NewStart(p *Port, contents func(kind frame.Kind, tbtt phyif.TSF) Advertisement) *Start {
	s := &Start{port: p, contents: contents}
	listen(p, s.beaconSent)
	if p.format().probes {
		p.frames[frame.KindProbeRequest] = s.receiveProbe
	}
	return s
}

// Request is MLME-START.request.
func (s *Start) Request(channel phyif.Channel) {
	s.next = 0
	s.port.tune(channel)
	s.port.setBSS(s.port.addr, 0)
	s.Update()
}

// Listen puts an AP that has yet to start on a channel.
func (s *Start) Listen(channel phyif.Channel) { s.port.tune(channel) }

// NextTBTT returns when the next beacon is due, or 0 before the first.
func (s *Start) NextTBTT() phyif.TSF { return s.next }

// Update builds the coming beacon anew, because its contents have changed.
func (s *Start) Update() {
	if !s.port.isAP() {
		return
	}
	a := s.contents(frame.KindBeacon, s.next)
	s.port.interval = a.Interval
	s.port.radio.Submit(&phyif.SetBeacon{Interval: a.Interval, Frame: s.port.format().build(s.port, s.next, &a)})
}

func (s *Start) beaconSent(sent *phyif.BeaconSent) {
	s.next = sent.TBTT.Add(s.port.interval.Duration())
	s.Update()
}

func (s *Start) receiveProbe(in *incoming) error {
	elements, err := frame.ParseElements(in.body)
	if err != nil || !s.port.isAP() || !in.A3.IsGroup() && in.A3 != s.port.addr {
		return err
	}
	a := s.contents(frame.KindProbeResponse, s.next)
	ours, _ := a.Elements.SSID()
	if wanted, ok := elements.SSID(); ok && (wanted == "" || wanted == ours) {
		s.port.send(frame.KindProbeResponse, in.TA, appendClassicBody(nil, s.port.TSF(), &a), nil)
	}
	return nil
}
