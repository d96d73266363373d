package mlme

import (
	"slices"
	"time"
)

// questions holds a station's requests to its AP, of which several may be open.
// An answer names its request by a key of type K.
type questions[K comparable, C any] struct {
	port *Port
	open []question[K, C]
	// failure makes the confirm of a request that got no answer.
	failure func(Result) C
}

type question[K comparable, C any] struct {
	*pending[C]
	key K
}

func newQuestions[K comparable, C any](p *Port, failure func(Result) C) *questions[K, C] {
	qs := &questions[K, C]{port: p, failure: failure}
	abortWithBSS(p, func() {
		for _, q := range qs.open {
			q.abort(failure(Aborted))
		}
		qs.open = nil
	})
	return qs
}

// start waits for the answer to a request that the caller sends.
func (qs *questions[K, C]) start(key K, timeout time.Duration, confirm func(C)) {
	q := question[K, C]{key: key}
	q.pending = await(qs.port, confirm, timeout, func() { q.end(qs.failure(Timeout)) })
	qs.open = append(slices.DeleteFunc(qs.open, func(old question[K, C]) bool { return !old.active() }), q)
}

// answer ends each request that has the key.
func (qs *questions[K, C]) answer(key K, c C) {
	for _, q := range slices.Clone(qs.open) {
		if q.key == key {
			q.end(c)
		}
	}
}
