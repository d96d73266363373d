package decode

import (
	"fmt"

	"wland/internal/frame"
)

func init() {
	kinds[frame.KindNDPAnnouncement] = control(ndpAnnouncement)
	kinds[frame.KindReportPoll] = control(nil)
	actions[frame.ActionBeamformingReport] = named{"Compressed Beamforming", beamformingReport}
}

func ndpAnnouncement(l *Line, b []byte) error {
	a, err := frame.ParseNDPAnnouncement(b)
	var aids []frame.AID
	for _, s := range a.Stations {
		aids = append(aids, s.AID)
	}
	l.add("token", a.Token)
	l.add("aids", aids)
	return err
}

// beamformingReport shows the MIMO Control field and the mean SNR of each column.
func beamformingReport(l *Line, b []byte) error {
	const controlLen = 3
	if len(b) < controlLen || len(b) <= controlLen+int(b[0]&7) {
		return fmt.Errorf("%w: the beamforming report is cut short", frame.ErrMalformed)
	}
	var snr []float64
	for _, quarters := range b[controlLen:][:b[0]&7+1] {
		snr = append(snr, 22+float64(int8(quarters))/4)
	}
	l.add("token", b[2]>>2)
	l.add("antennas", b[0]>>3&7+1)
	l.add("multi_user", b[1]>>3&1 == 1)
	l.add("snr_db", snr)
	return nil
}
