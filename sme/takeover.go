package sme

import (
	"cmp"
	"slices"
	"time"
)

// Indication names a question that a peer can put to the SME.
type Indication string

// The indications that a tool can take over.
const (
	IndicationAssociate  Indication = "associate"
	IndicationADDVA      Indication = "addva"
	IndicationADDTS      Indication = "addts"
	IndicationQAB        Indication = "qab"
	IndicationDCTMeasure Indication = "dct-measure"
	IndicationDCT        Indication = "dct"
	IndicationDBCSplit   Indication = "dbc-split"
	IndicationDBCPair    Indication = "dbc-pair"
)

var indications = []Indication{
	IndicationAssociate, IndicationADDVA, IndicationADDTS, IndicationQAB, IndicationDCTMeasure, IndicationDCT,
	IndicationDBCSplit, IndicationDBCPair,
}

// QuestionID pairs an "indication" event with its answer.
type QuestionID uint32

// TakeoverRequest has a tool answer the listed indications from now on: each
// becomes an "indication" event, and the SME's own policy decides if no
// answer comes within the timeout. An empty list hands all back.
type TakeoverRequest struct {
	Indications []Indication `json:"indications"`
	Timeout     Duration     `json:"timeout,omitempty"`
}

// AnswerRequest answers an "indication" event: it is the response primitive.
type AnswerRequest struct {
	Question QuestionID `json:"question"`
	Accept   bool       `json:"accept"`
}

const (
	defaultAnswerTime = 500 * time.Millisecond
	// maxAnswerTime leaves the response time to arrive before the peer, which
	// waits for a second, gives up.
	maxAnswerTime = 900 * time.Millisecond
	// maxQuestions bounds those that are open. Beyond it the policy decides.
	maxQuestions = 256
)

// takeover routes indications to a tool.
type takeover struct {
	*Station
	TakeoverRequest
	last QuestionID
	open map[QuestionID]func(accept bool)
}

func newTakeover(s *Station) *takeover {
	t := &takeover{Station: s, open: map[QuestionID]func(bool){}}
	s.on.reset.add(func() { clear(t.open) })
	return t
}

// ask has the question decided, by a tool or else by policy, and calls respond
// once with the decision, unless the radio is reset first.
func (t *takeover) ask(question Event, policy bool, respond func(accept bool)) {
	if !slices.Contains(t.Indications, question.Indication) || len(t.open) >= maxQuestions {
		respond(policy)
		return
	}
	t.last = max(t.last+1, 1)
	id := t.last
	timeout := t.clock.After(cmp.Or(t.Timeout.Std(), defaultAnswerTime), func() { t.answer(id, policy) })
	t.open[id] = func(accept bool) {
		timeout.Stop()
		respond(accept)
	}
	question.Kind, question.Question = EventIndication, id
	t.emit(question)
}

func (t *takeover) answer(id QuestionID, accept bool) bool {
	respond, ok := t.open[id]
	if ok {
		delete(t.open, id)
		respond(accept)
	}
	return ok
}

func (r TakeoverRequest) run(s *Station, done replyFunc) {
	for _, name := range r.Indications {
		if !slices.Contains(indications, name) {
			done(nil, invalid("there is no indication %q: choose from %v", name, indications))
			return
		}
	}
	if r.Timeout < 0 || r.Timeout.Std() > maxAnswerTime {
		done(nil, invalid("the timeout must be from 0 to %v, or the peer gives up first", maxAnswerTime))
		return
	}
	s.takeover.TakeoverRequest = r
	done(nil, nil)
}

func (r AnswerRequest) run(s *Station, done replyFunc) {
	if !s.takeover.answer(r.Question, r.Accept) {
		done(nil, invalid("question %d is not open: it was answered, or timed out", r.Question))
		return
	}
	done(nil, nil)
}
