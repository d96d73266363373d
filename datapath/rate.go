package datapath

import (
	"time"

	"wland/phyif"
)

// stepFor returns the rate of data frames to a peer.
func (p *Path) stepFor(pr *peer) *step {
	if pr == p.group {
		return p.ladder.group
	}
	l := p.ladderOf(pr)
	if p.cfg.MCS != nil {
		for i := range l.all {
			if l.all[i].MCS == *p.cfg.MCS {
				return &l.all[i]
			}
		}
	}
	return l.steps[pr.rate.index]
}

// dataTransmit addresses a data frame. Retries may go two steps down, but no
// lower than the frame still fits.
func (p *Path) dataTransmit(s *stream, receiver phyif.Addr, f []byte) phyif.Transmit {
	l, mcs := p.ladderOf(s.peer), p.stepFor(s.peer).MCS
	t := phyif.Transmit{Receiver: receiver, Category: phyif.CategoryOf(s.tid), Vector: l.vector(mcs), Fallback: mcs, Frame: f}
	t.Steered = s.peer.spatial.steered
	if index := s.peer.rate.index; p.cfg.MCS == nil {
		for _, lower := range l.steps[max(index-2, 0):index] {
			if lower.longest >= len(f) {
				t.Fallback = lower.MCS
				break
			}
		}
	}
	return t
}

const (
	// A rate is judged after sampleFrames frames, or after hopelessFrames in a row
	// that delivered nothing at first.
	sampleFrames   = 16
	hopelessFrames = 5
	// The pause between trials in one direction doubles with each that fails.
	minTrialPause = 20 * time.Millisecond
	maxTrialPause = 2 * time.Second
	// maxDaring is how far below a rate's SNR it is still tried.
	maxDaring phyif.DB = 6
	// hysteresis is how far the SNR must pass a threshold to count.
	hysteresis phyif.DB = 0.5
	// sharpFall is a drop in SNR that calls for new beams.
	sharpFall phyif.DB = 6
)

// rateControl follows the SNR, and corrects what the SNR suggests by trying the
// neighbouring rates. A lower rate is kept only if it cures the loss, so
// collisions and other loss that no rate helps do not drag the link down.
type rateControl struct {
	index int // into ladder.steps
	base  int // the index that the SNR alone suggests
	// snr is what the peer is taken to hear: what is heard from it, plus advantage.
	snr, advantage phyif.DB
	// answerUntil is how long the SNR of answers overrides that of other frames,
	// which may have come in on a wider beam.
	answerUntil phyif.Time

	frames, hopeless int
	loss             float64 // summed over frames

	trial    int     // the step being tried: -1, 0 or 1
	before   float64 // the loss before the trial
	up, down trialPause
}

type trialPause struct {
	until  phyif.Time
	length time.Duration
}

func newRateControl(l *ladder, snr, advantage phyif.DB) rateControl {
	index := l.suggest(snr + advantage)
	return rateControl{index: index, base: index, snr: snr + advantage, advantage: advantage}
}

func (l *ladder) suggest(snr phyif.DB) (index int) {
	for index+1 < len(l.steps) && l.steps[index+1].snr <= snr {
		index++
	}
	return index
}

// heard takes the SNR of a frame from the peer.
func (r *rateControl) heard(l *ladder, snr phyif.DB, now phyif.Time) {
	if now >= r.answerUntil {
		r.follow(l, snr+r.advantage)
	}
}

// answered takes the SNR of an answer, and reports whether it fell sharply.
func (r *rateControl) answered(l *ladder, snr phyif.DB, now phyif.Time) (fell bool) {
	snr += r.advantage
	fell = now < r.answerUntil && snr < r.snr-sharpFall
	if now >= r.answerUntil {
		r.snr = snr
	}
	r.answerUntil = now.Add(time.Second)
	r.follow(l, snr)
	return fell
}

func (r *rateControl) follow(l *ladder, snr phyif.DB) {
	r.snr += (snr - r.snr) / 4
	base := min(max(r.base, l.suggest(r.snr-hysteresis)), l.suggest(r.snr+hysteresis))
	if base != r.base {
		r.move(l, base-r.base-r.trial)
		r.base, r.trial = base, 0
	}
}

func (r *rateControl) move(l *ladder, steps int) {
	r.index = min(max(r.index+steps, 0), len(l.steps)-1)
	r.frames, r.hopeless, r.loss = 0, 0, 0
}

// record takes the share of a frame that its first attempt lost.
func (r *rateControl) record(l *ladder, mcs phyif.MCS, loss float64, now phyif.Time) {
	if mcs != l.steps[r.index].MCS {
		return
	}
	r.frames++
	r.loss += loss
	if r.hopeless++; loss < 1 {
		r.hopeless = 0
	}
	switch {
	case r.frames < sampleFrames && (r.hopeless < hopelessFrames || r.hopeless < r.frames):
	case r.trial != 0:
		r.judge(l, r.loss/float64(r.frames), now)
	default:
		r.try(l, r.loss/float64(r.frames), now)
	}
}

// try starts a trial, if a neighbouring rate could do better.
func (r *rateControl) try(l *ladder, loss float64, now phyif.Time) {
	goodput := float64(l.steps[r.index].Speed) * (1 - loss)
	switch {
	case r.index > 0 && goodput < float64(l.steps[r.index-1].Speed) && (now >= r.down.until || loss == 1):
		r.trial = -1
	case r.index+1 < len(l.steps) && now >= r.up.until &&
		(r.index < r.base || loss < 0.1 && r.snr+maxDaring >= l.steps[r.index+1].snr):
		r.trial = 1
	}
	r.before = loss
	r.move(l, r.trial)
}

// judge ends a trial.
func (r *rateControl) judge(l *ladder, loss float64, now phyif.Time) {
	gain := float64(l.steps[r.index].Speed)*(1-loss) - float64(l.steps[r.index-r.trial].Speed)*(1-r.before)
	pause, keep := &r.up, gain > 0 || loss <= r.before
	if r.trial < 0 {
		pause, keep = &r.down, gain > 0 && loss < r.before/2 || r.before == 1 && loss > 0.9
	}
	if keep {
		*pause = trialPause{}
		r.move(l, 0)
	} else {
		pause.length = min(max(2*pause.length, minTrialPause), maxTrialPause)
		pause.until = now.Add(pause.length)
		r.move(l, -r.trial)
	}
	r.trial = 0
}
