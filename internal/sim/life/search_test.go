package life

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
	"time"

	"wland/internal/sim/simtest"
	"wland/phyif"
)

var (
	seeds = simtest.SeedRange{First: 1, Last: 84}
	every = flag.Bool("every", false, "hold each seed to every promise, and not only to its own")
	trace = flag.Bool("trace", false, "print each scenario, and its stations' events")
)

func init() { flag.Var(&seeds, "seeds", "the seed to run, or a `range` of them") }

var bands = []phyif.BandID{phyif.DMG, phyif.MMWave, phyif.CDMG, phyif.QMG, phyif.S1G, phyif.Legacy}

// promise is one of those in docs/service.md.
type promise uint64

const (
	steady promise = iota
	restart
	roaming
	rate
	battery
	fairness
	honesty
	numPromises
)

// trial is one seed's run.
type trial struct {
	*testing.T
	*rand.Rand
	seed uint64
	band *phyif.Band
}

// search runs the seeds that belong to a promise. Any 42 seeds in a row hold
// each band to each promise.
func search(t *testing.T, p promise, judge func(*trial)) {
	for seed := seeds.First; seed <= seeds.Last; seed++ {
		if !*every && promise(seed/uint64(len(bands)))%numPromises != p {
			continue
		}
		band := bands[seed%uint64(len(bands))]
		t.Run(fmt.Sprintf("%d/%v", seed, band), func(sub *testing.T) {
			sub.Parallel()
			defer func() {
				if sub.Failed() {
					sub.Logf("replay: scripts/life %d %s", seed, t.Name())
				}
			}()
			judge(&trial{T: sub, Rand: rand.New(rand.NewPCG(seed, uint64(p))), seed: seed, band: band.Band()})
		})
	}
}

// start runs a scenario with the trial's seed. A trial that fails prints it.
func (r *trial) start(scenario string) *simtest.World {
	r.Helper()
	r.Cleanup(func() {
		if r.Failed() && !*trace {
			fmt.Fprintln(r.Output(), scenario)
		}
	})
	w := simtest.NewSeeded(r.T, scenario, r.seed)
	if *trace {
		fmt.Println(scenario)
		w.Trace(os.Stdout)
	}
	return w
}

func (r *trial) chance(p float64) bool { return r.Float64() < p }

// between returns a whole number from low to high.
func (r *trial) between(low, high int) int { return low + r.IntN(high-low+1) }

// span returns a time from short to long, with the same chance for each octave.
func (r *trial) span(short, long time.Duration) time.Duration {
	return time.Duration(float64(short) * math.Pow(float64(long)/float64(short), r.Float64()))
}

func pick[T any](r *trial, choices ...T) T { return choices[r.IntN(len(choices))] }

// openCase starts a scenario of testdata.
func openCase(t *testing.T, name string, seed uint64) *simtest.World {
	t.Helper()
	text, err := os.ReadFile(filepath.Join("testdata", name+".toml"))
	if err != nil {
		t.Fatal(err)
	}
	return simtest.NewSeeded(t, string(text), seed)
}
