package lowmac

import (
	"slices"

	"wland/internal/frame"
	"wland/phyif"
)

// The receive sector sweep (802.11-2020, 10.42.2.3.3). The initiator's sweep is
// one frame, whose RXSS Length asks the responder to repeat its best sector while
// the initiator changes its receive sector.

// receiveFrames returns the number of frames that an RXSS Length stands for.
func receiveFrames(length uint8) int { return 2 * (int(length) + 1) }

func (m *MAC) startReceiveSweep(t *training) bool {
	p, sectors := t.peer, m.antenna.Receive.Sectors
	s := sweep{dialogue: dialogue{peer: p.addr}, sectors: []phyif.Sector{p.beams.transmit}, receiveLength: uint8(max((len(sectors)-1)/2, 1))}
	frames := receiveFrames(s.receiveLength)
	s.after = m.mbifs() + m.sweepTime(s.dialogue, frames) + 2*m.replyTime()
	if m.sweepTime(s.dialogue, 1)+s.after > m.room() {
		return false
	}
	m.begin(p)
	t.airtime += m.sweepTime(s.dialogue, 1+frames) + 2*m.mbifs()

	var best, theirs choice
	hear := func(m *MAC, rx *reception) bool {
		f, ok := m.parseSweep(s.dialogue, rx)
		if ok && best.consider(m.choiceOf(rx, m.radio.Sector(), 0)) {
			theirs = m.choiceOf(rx, f.Sweep.Sector, 0)
		}
		return ok
	}
	end := func(m *MAC) {
		if !best.found {
			m.failAttempt(t)
			return
		}
		m.takeReceiveBeam(p, best.sector, best.snr)
		m.radio.Steer(best.sector)
		m.sendSweepFeedback(t, phyif.TrainReceive, theirs.feedback(false), 0)
	}
	// The sector changes in the middle of each SBIFS.
	var turn step
	turned := 0
	turn = func(m *MAC) {
		if turned == frames {
			m.wait(m.mbifs()-sbifs/2, end)
			return
		}
		m.radio.Steer(sectors[turned%len(sectors)])
		turned++
		m.listen(m.now().Add(m.sweepTime(s.dialogue, 1)), hear, turn)
	}
	m.sendSweep(&s, func(m *MAC) { m.wait(m.mbifs()-sbifs/2, turn) })
	return true
}

func (m *MAC) answerReceiveSweep(rx *reception, asked frame.SectorSweep) {
	p, frames := m.find(rx.ta), receiveFrames(asked.RXSSLength)
	if p == nil || !p.beams.trained || asked.Countdown != 0 || frames > longestSweep {
		return
	}
	heard := m.choiceOf(rx, asked.Sector, 0)
	s := sweep{
		dialogue: dialogue{peer: p.addr, responder: true},
		sectors:  slices.Repeat([]phyif.Sector{p.beams.transmit}, frames), feedback: heard.feedback(false),
	}
	m.begin(p)
	m.wait(m.mbifs(), func(m *MAC) { m.sendResponderSweep(&s, &p.beams.answered, answeredSweep{best: heard, taken: true}) })
}
