package sim_test

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"testing"
	"time"

	"wland/internal/capture"
	"wland/internal/capture/reader"
	"wland/internal/decode"
	"wland/internal/frame"
	"wland/internal/scenario"
	"wland/internal/sim"
	"wland/internal/sim/simtest"
)

func TestBuiltinScenarios(t *testing.T) {
	for _, builtin := range scenario.Builtins() {
		t.Run(builtin.Name, func(t *testing.T) {
			s, err := scenario.Load(builtin.Name)
			if err != nil {
				t.Fatal(err)
			}
			w := simtest.New(t, builtin.Name)
			w.Audit()
			samples := w.Record(firstOfEachSort(50))
			w.Run(s.Duration)
			for _, n := range w.Nodes() {
				if !n.Joined() {
					t.Errorf("%s is %s", n.Name, n.Status().State)
				}
			}
			w.CheckFlows()
			for _, e := range w.Events() {
				if e.Outcome != sim.Succeeded {
					t.Errorf("event %+v", e)
				}
			}
			checkDecodes(t, samples)
		})
	}
}

// firstOfEachSort chooses up to n frames of each kind, and of each action.
func firstOfEachSort(n int) simtest.Filter {
	type sort struct {
		kind   frame.Kind
		action frame.Action
	}
	counts := map[sort]int{}
	return func(f *simtest.Frame) bool {
		action, _, _ := f.Action()
		counts[sort{f.Kind(), action}]++
		return counts[sort{f.Kind(), action}] <= n
	}
}

func checkDecodes(t *testing.T, r *simtest.Recording) {
	t.Helper()
	var file bytes.Buffer
	w := capture.NewWriter(&file)
	for _, f := range r.Frames {
		w.Transmission(&f.Transmission)
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	reported := map[string]bool{}
	for f, err := range reader.Frames(&file) {
		if err != nil {
			t.Fatal(err)
		}
		if line := decode.Frame(&f); (line.Unknown || line.Error != "" && len(f.Data) == f.Length) && !reported[line.Type] {
			reported[line.Type] = true
			t.Errorf("internal/decode cannot read this frame: %s %v %s", line.Type, line.Fields, line.Error)
		}
	}
}

func TestSameSeedSameBytes(t *testing.T) {
	s, err := scenario.Parse("mixed", []byte(`
		defaults = {ssid = "lab", passphrase = "a secret phrase", channel = 2}
		air = {loss = 0.1}
		node = [{name = "ap", role = "ap"}, {name = "sta", role = "sta", count = 6}]
		flow = [{from = "sta", to = "ap", interval = "2ms"}, {from = "ap", to = "sta", interval = "3ms"}, {from = "sta1", to = "sta2", start = "900ms"}]
		event = [{at = "600ms", run = "lab start sta3"}, {at = "700ms", node = "ap", run = "stations"}]`))
	if err != nil {
		t.Fatal(err)
	}
	run := func(seed uint64) string {
		hash := sha256.New()
		file := capture.NewWriter(hash)
		w, err := sim.New(s, sim.Options{Seed: seed, Capture: file.Transmission})
		if err != nil {
			t.Fatal(err)
		}
		w.Run(time.Second)
		result := w.Result()
		if result.Seed = 0; file.Close() != nil || json.NewEncoder(hash).Encode(result) != nil || result.Flows[0].Delivered == 0 {
			t.Fatalf("no traffic to compare: %+v", result.Flows)
		}
		return string(hash.Sum(nil))
	}
	if first := run(7); run(7) != first {
		t.Error("one seed gave two captures")
	} else if run(8) == first {
		t.Error("two seeds gave one capture")
	}
}
