package simtest

import (
	"wland/internal/sim/audit"
	"wland/phyif"
	"wland/phyif/softphy"
)

// Audit has every frame checked against the rules of channel access, and fails the
// test at its end if any broke one. Call it before any time has passed.
func (w *World) Audit() *audit.Auditor {
	addrs := map[string]phyif.Addr{}
	for _, n := range w.Nodes() {
		addrs[n.Name] = n.Addr
	}
	w.auditor = audit.New(addrs)
	w.Record(func(f *Frame) bool {
		w.auditor.Sent(&f.Transmission)
		return false
	})
	w.t.Cleanup(func() {
		for _, v := range w.auditor.Violations {
			w.t.Error(v)
		}
	})
	return w.auditor
}

func (w *World) heard(t *softphy.Transmission, receiver string) {
	if w.auditor != nil {
		w.auditor.Heard(t, receiver)
	}
}
