package daemon

import (
	"os"
	"runtime"
	runtimemetrics "runtime/metrics"
	"time"

	"wland/internal/metrics"
	"wland/internal/version"
	"wland/nl"
	"wland/sme"
)

// Do is part of nl.Backend.
func (d *daemon) Do(request sme.Request, done func(sme.Reply, error)) {
	d.loop.post(func() { d.station.Do(request, done) })
}

// Describe is part of nl.Backend.
func (d *daemon) Describe(done func(nl.Daemon)) {
	allocations := []runtimemetrics.Sample{{Name: "/gc/heap/allocs:objects"}}
	runtimemetrics.Read(allocations)
	d.loop.post(func() {
		done(nl.Daemon{
			Version: version.String(), PID: uint32(os.Getpid()), Uptime: sme.Duration(time.Since(d.started).Round(time.Millisecond)),
			Config: d.path, Radio: d.cfg.Radio.String(), Wakeups: d.loop.batches, HeapAllocations: allocations[0].Value.Uint64(),
			Goroutines: uint32(runtime.NumGoroutine()), TAP: d.host.Stats(), Netlink: d.control.Stats(),
		})
	})
}

// serveMetrics returns nil if there is no address.
func (d *daemon) serveMetrics(address string) (*metrics.Server, error) {
	if address == "" {
		return nil, nil
	}
	return metrics.Listen(address, d, d.log)
}
