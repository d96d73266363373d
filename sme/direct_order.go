package sme

import (
	"time"

	"wland/mlme"
	"wland/phyif"
)

const (
	// flushTimeout is how long one Relay Flush Request is good for.
	flushTimeout = time.Second
	// maxDirectHold bounds the wait for the AP, which may not know the request.
	maxDirectHold = 3 * flushTimeout
)

// directOrder keeps frames in order when a direct link starts. They wait until
// those before them have left this station, and then the AP.
type directOrder struct {
	*Station
	procedure *mlme.RelayFlush
	// draining holds the sources and destinations that an AP is watching.
	draining map[[2]phyif.Addr]bool
}

func newDirectOrder(s *Station) *directOrder {
	o := &directOrder{Station: s, draining: map[[2]phyif.Addr]bool{}}
	o.procedure = mlme.NewRelayFlush(s.port, o.flush)
	return o
}

// reroute sends a station's frames for a direct peer over their link from now on.
func (o *directOrder) reroute(p *peer) {
	o.path.UseDirect(p.addr, maxDirectHold)
	deadline := o.clock.Now().Add(maxDirectHold)
	var ask func()
	ask = func() {
		if !o.isPeer(p) || o.clock.Now() >= deadline {
			return
		}
		o.procedure.Request(p.addr, flushTimeout, func(result mlme.Outcome) {
			if result.OK() && o.isPeer(p) {
				o.path.ReleaseDirect(p.addr)
			} else if result.Result == mlme.Timeout {
				ask()
			}
		})
	}
	o.path.Drain(o.cfg.Address, p.addr, maxDirectHold, func(bool) { ask() })
}

// flush has an AP tell a station when it has relayed all of its frames to another.
func (o *directOrder) flush(source, destination phyif.Addr) {
	pair, asker := [2]phyif.Addr{source, destination}, o.peers[source]
	if asker == nil || !asker.joined || o.draining[pair] {
		return
	}
	o.draining[pair] = true
	o.path.Drain(source, destination, maxDirectHold, func(drained bool) {
		if delete(o.draining, pair); drained && o.isPeer(asker) {
			o.procedure.Response(source, destination)
		}
	})
}
