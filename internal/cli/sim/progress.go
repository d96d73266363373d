package sim

import (
	"fmt"
	"io"
	"os"
	"time"

	"golang.org/x/term"
)

// progress tells how far a long run has got: in one line that is rewritten on a
// terminal, and now and then in a new line anywhere else.
type progress struct {
	w            io.Writer
	total        time.Duration
	terminal     bool
	every        time.Duration
	started, due time.Time
	shown        bool
}

const eraseLine = "\r\x1b[K"

func newProgress(w io.Writer, total time.Duration) *progress {
	p := &progress{w: w, total: total, every: 10 * time.Second, started: time.Now()}
	if f, ok := w.(*os.File); ok && term.IsTerminal(int(f.Fd())) {
		p.terminal, p.every = true, 250*time.Millisecond
	}
	p.due = p.started.Add(max(p.every, time.Second))
	return p
}

func (p *progress) show(done time.Duration) {
	now := time.Now()
	if now.Before(p.due) || done == 0 {
		return
	}
	p.due, p.shown = now.Add(p.every), true
	speed := done.Seconds() / now.Sub(p.started).Seconds()
	line := fmt.Sprintf("simulated %v of %v (%.0f%%) at %.3g times real time, about %.0f s to go",
		done.Round(time.Millisecond), p.total, 100*done.Seconds()/p.total.Seconds(), speed, (p.total-done).Seconds()/speed)
	if p.terminal {
		fmt.Fprint(p.w, eraseLine+line)
	} else {
		fmt.Fprintln(p.w, line)
	}
}

func (p *progress) clear() {
	if p.terminal && p.shown {
		fmt.Fprint(p.w, eraseLine)
	}
}
