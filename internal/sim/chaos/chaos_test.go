package chaos

import (
	"flag"
	"fmt"
	"runtime/debug"
	"strconv"
	"testing"
	"time"

	"wland/internal/sim/simtest"
)

var (
	seeds = simtest.SeedRange{First: 1, Last: 48}
	trace = flag.Bool("trace", false, "print the scenario, and every fault, command and event")
	pcap  = flag.String("pcap", "", "write the transmissions of a single seed to this `file`")
)

func init() { flag.Var(&seeds, "seeds", "the seed to run, or a `range` of them") }

func TestChaos(t *testing.T) {
	for seed := seeds.First; seed <= seeds.Last; seed++ {
		t.Run(strconv.FormatUint(seed, 10), func(t *testing.T) {
			t.Parallel()
			runSeed(t, seed)
		})
	}
}

func runSeed(t *testing.T, seed uint64) {
	replay := fmt.Sprintf("replay: scripts/chaos %d", seed)
	// A loop in which simulated time stands still would never name its seed.
	watchdog := time.AfterFunc(5*time.Minute, func() { panic("the run hangs; " + replay) })
	defer func() {
		watchdog.Stop()
		if fault := recover(); fault != nil {
			t.Errorf("panic: %v\n%s", fault, debug.Stack())
		}
		if t.Failed() {
			t.Log(replay)
		}
	}()

	s := newStage(t, seed, drawScenario(seed))
	s.storm()
	s.calm()
	s.awaitLinks()
	s.awaitAnswers()
	s.awaitLinks() // a late answer may have come with a late effect
	s.awaitRest()
}
