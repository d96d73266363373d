package datapath

import (
	"math"
	"time"

	"wland/phyif"
)

// rateControl chooses the rate of one link. It knows only its ladder, and what it
// is told: SNRs (heard, answered) and the fate of frames (sent, record).
//
// The SNR gives the first rate, and moves it when it changes. But a band's
// sensitivities are several decibels on the safe side, and the peer may hear better or
// worse than it is heard. So trials correct it: single frames at a neighbouring rate,
// among those at the present one. Both meet the same collisions, so loss that no rate
// cures does not drag the link down.
type rateControl struct {
	index int // into ladder.steps
	base  int // the index that the SNR alone suggests
	// snr is what the peer is taken to hear: what is heard from it, plus advantage.
	snr, advantage phyif.DB
	// anchor is the SNR at which the rate was chosen, and bias how much more than
	// that the rate's sensitivity asks for.
	anchor, bias phyif.DB
	// answerUntil is how long the SNR of answers overrides that of other frames,
	// which may have come in on a wider beam. Until freshUntil the SNR is recent.
	answerUntil, freshUntil phyif.Time

	present sample
	// misses counts the attempts in a row that delivered nothing. They join the sample
	// when the run ends. usual is the share of such attempts, at whatever rate was in use.
	misses int
	usual  float64
	// length is the mean of recent frames in octets, fragments taken together, and
	// piece that of their subframes or fragments.
	length, piece float64

	attempts int // all so far
	trial    rateTrial
	pauses   []trialPause // by step; nil until a trial has failed
}

// sample is the recent loss of attempts at one rate.
type sample struct{ frames, loss float64 }

func (s *sample) add(loss float64) {
	s.frames = min(s.frames+1, sampleFrames)
	s.loss += (loss - s.loss) / s.frames
}

// guess returns what a sample suggests of another rate.
func (s sample) guess() sample { return sample{min(s.frames, provingFrames), s.loss} }

type rateTrial struct {
	on, flying bool
	index      int
	sample
	subframes int
}

// wantsFrame lets a trial have one frame at a time, until it has begun well.
func (t *rateTrial) wantsFrame() bool { return t.on && (!t.flying || t.frames >= 2 && t.loss == 0) }

// trialPause keeps a rate that has failed from being tried again until a time, and
// until the link has made so many attempts. Without those, a sensor would try it with
// every packet.
type trialPause struct {
	until    phyif.Time
	attempts int
	length   int
}

const (
	// A sample follows the last sampleFrames frames, and no trial takes more.
	sampleFrames = 32
	// A rate is taken up after no fewer than provingFrames, or twice as many subframes.
	provingFrames = 4
	// certainty is by how many standard errors one rate must beat another.
	certainty = 2.5
	// A rate is left at once after a run of misses that has less than this chance.
	hopeless = 2e-4
	// Chance is reckoned with a usual loss between these.
	leastUsual, mostUsual = 0.1, 0.7
	// The pause after a failed trial grows fourfold between these, which count in the
	// rate's exchanges where those are longer than pauseUnit.
	minPause, maxPause = 16, 512
	// It is also at least wasteFactor times the airtime that the trial wasted.
	wasteFactor = 60
	pauseUnit   = 4 * time.Millisecond

	// hysteresis is how far the SNR must move to count.
	hysteresis phyif.DB = 0.5
	// sharpChange is one that is followed at once. Such a fall calls for new beams.
	sharpChange phyif.DB = 6
	// staleAfter is how long an SNR is relied on.
	staleAfter = 2 * time.Second
)

func newRateControl(l *ladder, snr, advantage phyif.DB, now phyif.Time) rateControl {
	snr += advantage
	index := l.suggest(snr)
	return rateControl{index: index, base: index, snr: snr, anchor: snr, advantage: advantage, usual: leastUsual, freshUntil: now.Add(staleAfter)}
}

// next returns the step of the next frame.
func (r *rateControl) next() int {
	if r.trial.wantsFrame() {
		return r.trial.index
	}
	return r.index
}

// venturing reports whether the next frame tries a faster rate that has yet to deliver.
func (r *rateControl) venturing() bool {
	return r.next() > r.index && (r.trial.frames == 0 || r.trial.loss == 1)
}

// floor returns the step at which retries end. The control mode of the directional
// bands is only for links that have little more signal than it needs.
func (r *rateControl) floor(l *ladder) int {
	if l.band.Directional && min(r.index, r.base, r.next()) > 0 {
		return 1
	}
	return 0
}

// longest returns the longest frame or subframe whose retries reach a rate that is sure
// to work. The slowest rates of some bands cannot carry a whole packet.
func (r *rateControl) longest(l *ladder, now phyif.Time) int {
	floor, slowest := r.floor(l), min(r.index, r.next())
	switch {
	case now >= r.freshUntil:
		return l.steps[floor].longest
	case slowest <= r.base:
		return l.steps[slowest].longest
	}
	// The rate has only its record to go by, and long frames are lost more often than
	// those that made it.
	const bearable = 0.4
	proven := int(r.piece * bearable / max(r.present.loss, bearable/4))
	return min(max(proven, l.steps[max(l.below(slowest), floor)].longest), l.steps[slowest].longest)
}

// sent notes that a frame has gone at the step that next gave, and reports whether
// it is a trial's.
func (r *rateControl) sent() (trial bool) {
	trial = r.trial.wantsFrame()
	r.trial.flying = r.trial.on
	return trial
}

// heard takes the SNR of a frame from the peer.
func (r *rateControl) heard(l *ladder, snr phyif.DB, now phyif.Time) {
	if now >= r.answerUntil {
		r.follow(l, snr+r.advantage, now)
	}
}

// answered takes the SNR of an answer, and reports whether it fell sharply.
func (r *rateControl) answered(l *ladder, snr phyif.DB, now phyif.Time) (fell bool) {
	snr += r.advantage
	fell = now < r.answerUntil && snr < r.snr-sharpChange
	if now >= r.answerUntil {
		r.snr = snr
	}
	r.answerUntil = now.Add(time.Second)
	r.follow(l, snr, now)
	return fell
}

func (r *rateControl) follow(l *ladder, snr phyif.DB, now phyif.Time) {
	// Losses that came just before a sharp fall were its first sign, and not the SNR's error.
	if fall := r.snr - snr; fall > sharpChange && r.bias < -sharpChange {
		r.bias = min(r.bias+fall, 0)
	}
	bias := r.bias
	if change := snr - r.snr; change < -sharpChange || change > sharpChange || now >= r.freshUntil {
		r.snr, bias = snr, min(bias, 0)
	} else {
		r.snr += change / 4
	}
	r.freshUntil = now.Add(staleAfter)
	index := r.index
	switch {
	case r.snr > r.anchor+2*hysteresis:
		index = max(index, l.suggest(r.snr+bias))
		clear(r.pauses)
	case r.snr >= r.anchor-2*hysteresis:
		return
	case l.steps[index].snr > r.snr+bias:
		index = min(index, l.suggest(r.snr+bias))
	}
	if r.anchor, r.base = r.snr, l.suggest(r.snr); index != r.index {
		r.move(index, r.present.guess())
	}
}

func (r *rateControl) move(index int, known sample) {
	r.index, r.present, r.misses, r.trial = index, known, 0, rateTrial{}
}

// choose moves to a rate on the evidence of frames, and learns from it how far the
// SNR misleads.
func (r *rateControl) choose(l *ladder, index int, known sample) {
	r.move(index, known)
	if r.bias = 0; index != r.base {
		r.bias = l.steps[index].snr - r.anchor
	}
}

// attempt is the fate of one transmission of a frame.
type attempt struct {
	mcs   phyif.MCS
	trial bool // as sent said
	// subframes is 0 for a frame that was never sent.
	subframes, lost int
	// whole is what the frame is the first fragment of, or else its own length.
	octets, whole int
}

// record takes the fate of an attempt.
func (r *rateControl) record(l *ladder, a attempt, now phyif.Time) {
	t := &r.trial
	if t.flying = t.flying && !a.trial; a.subframes == 0 {
		return
	}
	if r.attempts++; r.attempts == 1 {
		r.length = float64(a.whole)
	}
	r.length += (float64(a.whole) - r.length) / 8
	r.piece += (float64(a.octets/a.subframes) - r.piece) / 8
	loss := float64(a.lost) / float64(a.subframes)
	switch {
	case t.on && a.mcs == l.steps[t.index].MCS:
		t.add(loss)
		t.subframes += a.subframes
		r.judge(l, now)
	case a.mcs != l.steps[r.index].MCS:
	case loss == 1:
		r.miss(l, now)
	default:
		for range r.misses {
			r.present.add(1)
		}
		r.endRun()
		r.usual -= r.usual / sampleFrames
		if r.present.add(loss); !t.on {
			r.try(l, now)
		}
	}
}

// miss takes an attempt that delivered nothing.
func (r *rateControl) miss(l *ladder, now phyif.Time) {
	r.misses++
	usual := min(max(r.usual, leastUsual), mostUsual)
	if r.index > 0 && math.Pow(usual, float64(r.misses)) < hopeless {
		r.endRun()
		r.pause(l, r.index, 0, now)
		r.choose(l, l.below(r.index), r.present.guess())
	}
	r.misses = min(r.misses, sampleFrames)
}

func (r *rateControl) endRun() {
	for ; r.misses > 0; r.misses-- {
		r.usual += (1 - r.usual) / sampleFrames
	}
}

// try starts a trial, if another rate could do better.
func (r *rateControl) try(l *ladder, now phyif.Time) {
	start := func(index int) bool {
		r.trial = rateTrial{on: !r.paused(index, now), index: index}
		return r.trial.on
	}
	if r.index < r.base && start(r.base) {
		return
	}
	// The directional bands interleave several modes, so the next rate, down or up, may not
	// be the easiest.
	const mostCandidates = 3
	for lower, n := r.index, 0; lower > 0 && n < mostCandidates && r.present.frames >= provingFrames; n++ {
		if lower = l.below(lower); r.present.loss > r.breakEven(l, r.index, lower) && start(lower) {
			return
		}
	}
	// The fastest goes first, as a trial that fails is over sooner than a close one.
	near := phyif.Mbps(1)
	if l.band.Directional {
		near = 1.26
	}
	for i := min(r.index+mostCandidates, len(l.steps)-1); i > r.index; i-- {
		if s := l.steps[i]; s.Speed <= near*l.steps[r.index+1].Speed && s.snr <= r.snr+l.daring && start(i) {
			return
		}
	}
}

// breakEven returns the loss at which a step delivers as much as a slower one that
// loses nothing. A loss costs more than its airtime, for its retry backs off for longer.
func (r *rateControl) breakEven(l *ladder, faster, slower int) float64 {
	fast, slow := l.steps[faster].time(r.length), l.steps[slower].time(r.length)
	retry := fast + l.steps[faster].overhead*2/3
	return float64(slow-fast) / float64(slow) * float64(fast) / float64(retry)
}

// judge ends the trial, if it has shown enough.
func (r *rateControl) judge(l *ladder, now phyif.Time) {
	t, present := r.trial, r.present
	for range r.misses {
		present.add(1)
	}
	up := t.index > r.index
	faster, slower, fast, slow := t.index, r.index, t.sample, present
	if !up {
		faster, slower, fast, slow = slower, faster, slow, fast
	}
	even := r.breakEven(l, faster, slower)
	lead := (1 - fast.loss) - (1-slow.loss)*(1-even)
	loss := (fast.loss*fast.frames + slow.loss*slow.frames) / (fast.frames + slow.frames)
	doubt := certainty * math.Sqrt(loss*(1-loss)*(1/fast.frames+1/slow.frames))
	// Subframes mostly fail one by one, so many of them tell more than one frame.
	doubt /= math.Sqrt(min(float64(t.subframes)/t.frames, 2))
	if t.frames < sampleFrames && math.Abs(lead) < doubt {
		return
	}
	// In doubt, a rate that the SNR vouches for wins.
	switch won := up == (lead > 0 || faster <= r.base && lead > -doubt); {
	case !won && t.subframes < 2:
	case !won:
		r.pause(l, t.index, t.frames*math.Abs(lead), now)
		r.trial = rateTrial{}
	case up && faster > r.base && t.frames < sampleFrames && float64(t.subframes)*even < 2:
		// It could be losing all that it gains, and not have shown that yet.
	case t.frames >= provingFrames || t.subframes >= 2*provingFrames:
		if !up {
			r.pause(l, r.index, 0, now)
		}
		r.choose(l, t.index, t.sample)
	}
}

// pause keeps a step from being tried, for longer each time. Its trial has wasted so
// many exchanges.
func (r *rateControl) pause(l *ladder, index int, wasted float64, now phyif.Time) {
	if r.pauses == nil {
		r.pauses = make([]trialPause, len(l.steps))
	}
	p, exchange := &r.pauses[index], l.steps[index].time(r.length)
	unit := max(pauseUnit, exchange)
	if r.attempts > p.attempts+maxPause && now > p.until.Add(maxPause*unit) { // its last failure is long past
		p.length = 0
	}
	p.length = min(max(4*p.length, minPause, int(wasteFactor*wasted*float64(exchange)/float64(unit))), maxPause)
	p.until, p.attempts = now.Add(time.Duration(p.length)*unit), r.attempts+p.length/2
}

func (r *rateControl) paused(index int, now phyif.Time) bool {
	return r.pauses != nil && (now < r.pauses[index].until || r.attempts < r.pauses[index].attempts)
}
