package lowmac

import (
	"math"
	"slices"
	"time"

	"wland/internal/frame"
	"wland/phyif"
	"wland/phyif/softphy/internal/antenna"
)

// beams is the outcome of beamforming with one peer.
type beams struct {
	trained bool
	// transmit and receive are this station's, and theirs is the peer's.
	transmit, receive, theirs phyif.Sector
	snr                       phyif.DB
	// entries is the length of the peer's sweep, as far as it has been heard.
	entries int
	// short is whether the last sweep was of Short SSW packets.
	short bool
	// answered is the peer's sweep that awaits its SSW-Feedback.
	answered answeredSweep
	watch    watch
	place    place
}

// beacon returns the pattern of an AP's that should be heard best.
func (b *beams) beacon() phyif.Sector {
	if b.place.found {
		return antenna.Direction(int(b.place.pair.APTransmit))
	}
	return antenna.Coarse(b.theirs)
}

var untrained = beams{transmit: phyif.QuasiOmni, receive: phyif.QuasiOmni, theirs: phyif.QuasiOmni}

// beamsTo returns the beams for any address.
func (m *MAC) beamsTo(addr phyif.Addr) *beams {
	if m.band.Directional {
		if p := m.find(addr); p != nil {
			return &p.beams
		}
	}
	return &untrained
}

func (m *MAC) setBeamforming(c *phyif.SetBeamforming) bool {
	if c.LQI > phyif.LQIRSSI {
		return false
	}
	m.trainings.settings = *c
	return true
}

// choice is the best frame of a sweep so far.
type choice struct {
	found     bool
	sector    phyif.Sector
	countdown uint16
	quality   float64
	snr       phyif.DB
}

// beamGain returns the most that the beam in use adds to a signal. Taken off a beacon's,
// it keeps an AP that lies behind the peer from seeming nearer than the others.
func (m *MAC) beamGain() phyif.DBm {
	codebook, beam := m.antenna.Receive, m.radio.Sector()
	if !codebook.Has(beam) || len(codebook.Beams) == 1 {
		return 0
	}
	return phyif.DBm(10 * math.Log10(float64(slices.Max(codebook.Pattern(beam)[:]))))
}

// quality returns the link quality indicator of a frame, in decibels.
func (m *MAC) quality(rx *reception) float64 {
	switch m.trainings.settings.LQI {
	case phyif.LQISINR:
		return float64(rx.SNR())
	case phyif.LQIRSSI:
		return float64(rx.Signal()) + 10*math.Log10(1+math.Pow(10, -float64(rx.SNR())/10))
	default:
		return float64(rx.Signal())
	}
}

// choiceOf returns a frame as a candidate.
func (m *MAC) choiceOf(rx *reception, sector phyif.Sector, countdown uint16) choice {
	return choice{found: true, sector: sector, countdown: countdown, quality: m.quality(rx), snr: rx.SNR()}
}

// consider reports whether a candidate is the new best.
func (c *choice) consider(candidate choice) bool {
	if c.found && candidate.quality <= c.quality {
		return false
	}
	*c = candidate
	return true
}

func (c choice) feedback(short bool) frame.SweepFeedback {
	return frame.SweepFeedback{Select: c.sector, SNR: frame.ReportSNR(float64(c.snr)), Short: short, Countdown: c.countdown}
}

// takeFeedback adopts the sector that a peer selected, and notes the peer's own
// that was heard best. A receive beam that does not follow from it is stale.
func (m *MAC) takeFeedback(p *peer, selected phyif.Sector, heard choice) {
	b := &p.beams
	b.trained, b.transmit, b.receive, b.theirs, b.snr = true, selected, m.wideBeam(p.addr), heard.sector, heard.snr
	if m.antenna.Reciprocal() {
		b.receive = selected
	}
	m.followArray(p)
	b.watch.reset()
	m.alertAll()
}

// takeReceiveBeam adopts a beam that was found best to receive through.
func (m *MAC) takeReceiveBeam(p *peer, beam phyif.Sector, snr phyif.DB) {
	if p.beams.receive, p.beams.snr = beam, snr; m.antenna.Reciprocal() {
		p.beams.transmit = beam
	}
	m.followArray(p)
}

// reportTrained reports training that no Train command asked for.
func (m *MAC) reportTrained(p *peer, method phyif.Training, airtime time.Duration) {
	m.report(trainedEvent(p, method, airtime))
}

func trainedEvent(p *peer, method phyif.Training, airtime time.Duration) *phyif.Trained {
	b := &p.beams
	return &phyif.Trained{
		Peer: p.addr, Method: method, OK: true,
		TxSector: b.transmit, RxSector: b.receive, PeerSector: b.theirs, SNR: b.snr, Airtime: airtime,
	}
}
