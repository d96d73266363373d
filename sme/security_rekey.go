package sme

import (
	"fmt"
	"time"

	"wland/internal/conf"
)

const minGroupRekey = time.Second

// RekeyRequest has an AP replace its group keys now. The reply comes when every
// station has the new ones, or has been sent away.
type RekeyRequest struct{}

func (RekeyRequest) run(s *Station, done replyFunc) {
	switch {
	case s.ap == nil || s.cfg.Security == SecurityOpen:
		done(nil, invalid("only an AP with a passphrase has group keys"))
	case s.state != StateRunning:
		done(nil, fmt.Errorf("%w: the AP is not running", ErrNotReady))
	default:
		if err := s.ap.guard.rekey(func() { done(nil, nil) }); err != nil {
			done(nil, fmt.Errorf("%w: %w", ErrNotReady, err))
		}
	}
}

func (c *Config) checkSecurity() error {
	if c.GroupRekey != 0 && c.GroupRekey.Std() < minGroupRekey {
		return conf.Errorf("group_rekey", `%v is too short: choose %q or more, or "0s" for never`, c.GroupRekey, minGroupRekey)
	}
	return nil
}

func (g *apGuard) scheduleRekey() {
	if g.cfg.GroupRekey > 0 {
		g.rekeying.Reset(g.cfg.GroupRekey.Std())
	}
}

func (g *apGuard) rekeyOnSchedule() {
	g.scheduleRekey()
	if err := g.rekey(func() {}); err != nil {
		g.emit(Event{Kind: EventRekeySkipped, Detail: err.Error()})
	}
}

func (g *apGuard) rekey(done func()) error {
	return g.handshakes.Rekey(func() {
		g.counts.GroupRekeys++
		g.emit(Event{Kind: EventRekeyed})
		done()
	})
}
