package mlme

import (
	"wland/internal/frame"
	"wland/phyif"
)

// BeamReports tells an AP what its stations have trained among themselves
// (802.11aj CDMG proposal, 9.35.2.5). Nothing acknowledges a report.
type BeamReports struct {
	port *Port
	send func(to phyif.Addr, control []byte)
}

// NewBeamReports adds the procedure to a port. It sends control frames with send.
// Only an AP gets indications.
func NewBeamReports(p *Port, send func(to phyif.Addr, control []byte), indication func(responder phyif.Addr, r frame.BeamReport)) *BeamReports {
	p.onSSWAck = func(f []byte) error {
		h, fields, err := frame.ParseControl(f)
		if err != nil {
			return err
		}
		report, err := frame.ParseBeamReport(fields)
		if err == nil && p.isAP() && report.Initiator != 0 {
			indication(h.TA, report)
		}
		return err
	}
	return &BeamReports{port: p, send: send}
}

// Request reports a sweep that this station has answered.
func (b *BeamReports) Request(initiator phyif.AID, t *phyif.Trained) {
	report := frame.BeamReport{Initiator: initiator, Responder: t.TxSector, Feedback: frame.SweepFeedback{Select: t.PeerSector}}
	b.send(b.port.bssid, report.Append(frame.Control{Kind: frame.KindSSWAck, RA: b.port.bssid, TA: b.port.addr}.Append(nil)))
}
