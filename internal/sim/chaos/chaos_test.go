package chaos

import (
	"flag"
	"fmt"
	"runtime/debug"
	"strconv"
	"strings"
	"testing"
	"time"
)

var (
	seeds = flag.String("seeds", "1-48", "the seed to run, or a `range` of them")
	trace = flag.Bool("trace", false, "print the scenario, and every fault, command and event")
	pcap  = flag.String("pcap", "", "write the transmissions of a single seed to this `file`")
)

func seedRange(t *testing.T) (first, last uint64) {
	from, to, isRange := strings.Cut(*seeds, "-")
	if !isRange {
		to = from
	}
	first, fromErr := strconv.ParseUint(from, 10, 64)
	last, toErr := strconv.ParseUint(to, 10, 64)
	if fromErr != nil || toErr != nil || last < first {
		t.Fatalf("-seeds %q is neither a number nor a range such as 1-100", *seeds)
	}
	return first, last
}

func TestChaos(t *testing.T) {
	first, last := seedRange(t)
	for seed := first; seed <= last; seed++ {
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
