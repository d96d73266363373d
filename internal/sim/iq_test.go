package sim_test

import (
	"fmt"
	"testing"
	"time"

	"wland/internal/sim/simtest"
	"wland/phyif/modem"
)

func TestStationsJoinAndTalkThroughTheModem(t *testing.T) {
	for _, keys := range []string{
		`band = "dmg"`, "band = \"cdmg\"\nchannel = 5", `band = "qmg"`, `band = "mmwave"`, `band = "s1g"`, `band = "legacy"`,
	} {
		t.Run(keys, func(t *testing.T) {
			w := simtest.New(t, simtest.Pair+keys+"\n[air]\nfidelity = \"iq\"\n"+simtest.Flow("sta", "ap", "5ms"))
			// A frame with no waveform would be left to the link model, unseen.
			seen := map[string]bool{}
			w.Record(func(f *simtest.Frame) bool {
				if shape := fmt.Sprint(f.Vector, len(f.Frame)); !seen[shape] {
					seen[shape] = true
					wave, err := modem.Encode(f.Band, modem.Packet{Vector: f.Vector, PSDU: f.Frame})
					if err != nil || wave.Duration() != f.End.Sub(f.Start) {
						t.Errorf("%v, %+v: the waveform lasts %v and the frame %v: %v", f.Kind(), f.Vector, wave.Duration(), f.End.Sub(f.Start), err)
					}
				}
				return false
			})
			w.Join()
			w.Run(100 * time.Millisecond)
			w.CheckFlows()
		})
	}
}

// Only a real receiver minds a carrier that is 400 ppm from its own.
func TestFidelityDecidesWhetherAWildOscillatorMatters(t *testing.T) {
	for fidelity, want := range map[string]bool{"link": true, "iq": false} {
		w := simtest.New(t, fmt.Sprintf(`
			defaults = {ssid = "lab", security = "open", band = "cdmg", channel = 5}
			air = {fidelity = %q}
			node = [{name = "ap", role = "ap", drift = 200}, {name = "sta", role = "sta", position = [2, 0], drift = -200}]`, fidelity))
		if got := w.Within(time.Second, w.Node("sta").Joined); got != want {
			t.Errorf("at fidelity %s, joined is %v", fidelity, got)
		}
	}
}
