package sme

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"wland/internal/frame"
	"wland/internal/timer"
	"wland/mlme"
	"wland/phyif"
)

// QABRequest has an AP ask neighbouring APs on its channel for periodic quiet,
// and measure in it. It fails if none agrees. A "qab-report" event follows the
// last period. Its reply is a *QABResult.
type QABRequest struct {
	Peers    []phyif.Addr `json:"peers"`
	Period   Duration     `json:"period"`
	Duration Duration     `json:"duration"`
	// Count is the number of periods; 0 for as many as fit in five seconds.
	Count uint8 `json:"count,omitempty"`
	// Wait holds the reply back until it can have the findings.
	Wait bool `json:"wait,omitempty"`
}

// QABResult is what came of a request for quiet.
type QABResult struct {
	Answers []QABAnswer `json:"answers"`
	// StartsIn is the time from the answers to the first measurement.
	StartsIn Duration     `json:"starts_in"`
	Findings *QABFindings `json:"findings,omitempty"`
}

func (*QABResult) reply() {}

// QABAnswer is one neighbour's answer.
type QABAnswer struct {
	Peer   phyif.Addr `json:"peer"`
	Result string     `json:"result"`
	Detail string     `json:"detail,omitempty"`
}

// QABFindings is what an AP measured while its neighbours were quiet.
type QABFindings struct {
	// Listened is the time measured.
	Listened Duration `json:"listened"`
	// Busy is the share of that time in which the air was busy.
	Busy float64   `json:"busy_share"`
	Peak phyif.DBm `json:"peak_dbm"`
	// Occupied is whether anyone was found.
	Occupied bool `json:"occupied"`
	// Heard lists the senders that were understood.
	Heard []phyif.Addr `json:"heard"`
}

func (f *QABFindings) String() string {
	if !f.Occupied {
		return fmt.Sprintf("nobody else in %v of quiet", f.Listened)
	}
	return fmt.Sprintf("busy for %.1f%% of %v, up to %.0f dBm; heard %v", 100*f.Busy, f.Listened, f.Peak, f.Heard)
}

const (
	// maxQABPeers keeps a request to several within one control-mode frame.
	maxQABPeers      = 16
	maxQABRetries    = 5
	defaultQuietSpan = 5 * time.Second
	// quietGuard is kept clear at both ends of a measurement, for rounding and
	// for frames that were under way.
	quietGuard = time.Millisecond
)

// quieting is QAB on an AP, as requester here and as responder next door.
type quieting struct {
	*Station
	*neighbourhood
	procedure *mlme.QAB

	// findings grows while end is pending, and then stays for the status.
	findings *QABFindings
	busy     time.Duration
	end      *timer.Timer
	waiting  func(error)

	// grants holds the last for each neighbour, and rested is when the silences
	// that have begun will have been made up for.
	grants map[phyif.Addr]*quietGrant
	rested phyif.TSF
}

func newQuieting(s *Station, n *neighbourhood) *quieting {
	q := &quieting{Station: s, neighbourhood: n, grants: map[phyif.Addr]*quietGrant{}}
	q.procedure = mlme.NewQAB(s.port, q.consider)
	q.end = s.clock.New(func() { q.finish(nil) })
	n.measure.Listen(q.note)
	s.on.reset.add(func() {
		clear(q.grants)
		q.rested = 0
		q.finish(ErrAborted)
	})
	s.on.status.add(func(status *Status) {
		if !q.end.Pending() {
			status.Quiet = q.findings
		}
	})
	return q
}

func (r QABRequest) run(s *Station, done replyFunc) { r.try(s, 0, done) }

// try asks again, at another phase, while the quiet falls on someone's beacons. The
// offset counts from the request's PPDU, which a busy channel may hold up for long,
// and a responder's beacons may never have been heard.
func (r QABRequest) try(s *Station, tries int, done replyFunc) {
	request, err := r.prepare(s, time.Duration(tries)*(r.Duration.Std()+beaconTime))
	if err != nil {
		done(nil, err)
		return
	}
	q := s.neighbours.qab
	q.procedure.Request(request, func(answers []mlme.QABAnswer) {
		if tries < maxQABRetries && q.misplaced(request, answers) {
			r.try(s, tries+1, done)
			return
		}
		result, err := q.answered(request, answers)
		switch {
		case err != nil:
			done(nil, err)
		case !r.Wait:
			done(result, nil)
		default:
			q.waiting = func(err error) {
				if result.Findings = q.findings; err != nil {
					done(nil, err)
				} else {
					done(result, nil)
				}
			}
		}
	})
}

// misplaced reports whether another start might do better than these answers.
func (q *quieting) misplaced(request mlme.QABRequest, answers []mlme.QABAnswer) bool {
	return slices.ContainsFunc(answers, func(a mlme.QABAnswer) bool {
		return a.Status == frame.StatusInvalidParameters || a.OK() && q.starvesOwn(commonQuiet(request, []mlme.QABAnswer{a}))
	})
}

func (q *quieting) starvesOwn(w phyif.Window) bool {
	return w.Duration > 0 && starves(w, q.ap.beacons.NextTBTT(), q.cfg.BeaconInterval.Std())
}

// prepare checks the request, and picks a start that spares everyone's beacons, at
// least so much later than it need be.
func (r QABRequest) prepare(s *Station, later time.Duration) (request mlme.QABRequest, err error) {
	peers := slices.Compact(slices.SortedFunc(slices.Values(r.Peers), phyif.Addr.Compare))
	if len(peers) == 0 || len(peers) > maxQABPeers {
		return request, invalid("name from 1 to %d APs", maxQABPeers)
	}
	request = mlme.QABRequest{Responders: peers, Period: r.Period.TU(), Duration: r.Duration.TU()}
	w := phyif.Window{Period: request.Period.Duration(), Duration: request.Duration.Duration()}
	w.Count = cmp.Or(int(r.Count), min(max(int(defaultQuietSpan/max(w.Period, 1)), 1), 255))
	request.Count = uint8(w.Count)
	beacons := map[phyif.TSF]time.Duration{}
	for _, peer := range peers {
		if err := s.mayAsk(peer); err != nil {
			return request, err
		}
		if b := s.scan.Find(peer); b != nil && !b.Elements.HasQABCapability() {
			return request, invalid("%v does not take part in QAB", peer)
		} else if b != nil {
			beacons[b.Rx.Start.Add(b.TBTT().Sub(b.Timestamp))] = min(b.Interval, maxBeaconInterval).Duration()
		}
	}
	if err := checkQuiet(w, s.cfg.BeaconInterval.TU()); err != nil {
		return request, err
	}
	if s.ap.beacons.NextTBTT() == 0 { // so the TSF is not known
		return request, fmt.Errorf("%w: the AP has yet to send a beacon", ErrNotReady)
	}
	if s.neighbours.qab.end.Pending() {
		return request, fmt.Errorf("QAB: %w", ErrBusy)
	}
	beacons[s.ap.beacons.NextTBTT()] = s.cfg.BeaconInterval.Std()
	for _, interval := range beacons {
		request.Lead = max(request.Lead, (mlme.QuietLead+1)*interval)
	}
	if s.neighbours.dbc.inSmallBand() { // and so are the others, on the same channel
		for tbtt, interval := range maps.Clone(beacons) {
			beacons[notificationsBefore(tbtt)] = interval
		}
	}
	w.Start = s.port.TSF().Add(request.Lead + quietGuard + later%w.Period)
	var found bool
	if request.Start, found = spareBeacons(w, beacons); !found {
		return request, invalid("such quiet would silence the beacons of one of the APs: shorten it, or change its period")
	}
	return request, nil
}

// spareBeacons returns the first start, from w's on, at which no BSS starves
// even if the request is held up on its way.
func spareBeacons(w phyif.Window, beacons map[phyif.TSF]time.Duration) (start phyif.TSF, found bool) {
	for _, delay := range []time.Duration{12 * time.Millisecond, 3 * time.Millisecond} {
		trial := w
		for trial.Duration += delay; trial.Start < w.Start.Add(w.Period); trial.Start = trial.Start.Add(time.Millisecond) {
			found = true
			for tbtt, interval := range beacons {
				found = found && !starves(trial, tbtt, interval)
			}
			if found {
				return trial.Start, true
			}
		}
	}
	return 0, false
}

// answered sets up the measurement in the time that all who agreed have in common.
func (q *quieting) answered(request mlme.QABRequest, answers []mlme.QABAnswer) (*QABResult, error) {
	result := new(QABResult)
	for _, a := range answers {
		result.Answers = append(result.Answers, QABAnswer{Peer: a.Responder, Result: string(a.Result)})
		if a.Status != 0 {
			result.Answers[len(result.Answers)-1].Detail = a.Status.String()
		}
		q.emit(Event{Kind: EventQAB, Peer: a.Responder, Result: string(a.Result)})
	}
	agreed := slices.DeleteFunc(slices.Clone(answers), func(a mlme.QABAnswer) bool { return !a.OK() })
	if len(agreed) == 0 {
		return nil, errorOf("QAB", answers[0].Outcome)
	}
	w := commonQuiet(request, agreed)
	if w.Duration <= 0 || w.Count <= 0 {
		return nil, invalid("the neighbours' quiet has no time in common that is certain: ask for a longer duration")
	}
	if q.starvesOwn(w) {
		w.Count = 1 // rather than lose its own stations
	}
	q.quiet.Keep(q.cfg.Address, w)
	q.findings, q.busy = &QABFindings{Heard: []phyif.Addr{}}, 0
	result.StartsIn = Duration(w.Start.Sub(q.port.TSF()))
	q.end.Reset(result.StartsIn.Std() + time.Duration(w.Count-1)*w.Period + w.Duration + 2*beaconTime)
	return result, nil
}

func commonQuiet(request mlme.QABRequest, agreed []mlme.QABAnswer) phyif.Window {
	const driftPerMillion = 40
	period := request.Period.Duration()
	w := phyif.Window{Access: phyif.Measure, Period: period, Count: int(request.Count)}
	for _, a := range agreed {
		w.Start = max(w.Start, a.Latest)
	}
	// One that answered a repeat of the request starts whole periods later.
	var late, early time.Duration
	for _, a := range agreed {
		behind := w.Start.Sub(a.Latest).Round(period)
		late, early = max(late, a.Latest.Add(behind).Sub(w.Start)), max(early, w.Start.Sub(a.Earliest.Add(behind)))
		w.Count = min(w.Count, int(request.Count)-int(behind/period))
	}
	guard := quietGuard + time.Duration(request.Count)*period*driftPerMillion/1e6
	w.Start, w.Duration = w.Start.Add(late+guard), request.Duration.Duration()-late-early-2*guard
	return w
}

func (q *quieting) note(m *phyif.Measured) {
	f := q.findings
	if !q.end.Pending() || m.Channel != q.port.Channel() || m.Duration <= 0 {
		return
	}
	if f.Listened == 0 || m.Peak > f.Peak {
		f.Peak = m.Peak
	}
	f.Listened, q.busy = f.Listened+Duration(m.Duration), q.busy+m.Busy
	f.Busy, f.Occupied = float64(q.busy)/float64(f.Listened), f.Occupied || q.port.Occupied(m)
	for _, addr := range m.Heard {
		if len(f.Heard) < phyif.MaxHeard && !slices.Contains(f.Heard, addr) {
			f.Heard = append(f.Heard, addr)
		}
	}
}

func (q *quieting) finish(err error) {
	q.end.Stop()
	if err != nil {
		q.findings = nil
	} else {
		q.findings.Listened = Duration(q.findings.Listened.Std().Round(time.Millisecond))
		q.emit(Event{Kind: EventQABReport, Detail: q.findings.String()})
	}
	if waiting := q.waiting; waiting != nil {
		q.waiting = nil
		waiting(err)
	}
}
