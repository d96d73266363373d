package dsp

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"
)

// noisePool holds Gaussian samples whose mean power is exactly 1.
var noisePool = sync.OnceValue(func() []complex64 {
	pool := make([]complex64, 1<<16)
	AddNoise(pool, 1, NewRand(0))
	AddScaled(pool, pool, complex(float32(1/math.Sqrt(MeanPower(pool))-1), 0))
	return pool
})

// AddPooledNoise is AddNoise at a tenth of the cost. In the manner of Wallace's
// generator it mixes Gaussian samples rather than drawing them: each run is the
// sum of two runs from a pool, from random places and at random phases.
func AddPooledNoise(x []complex64, power float64, rng *rand.Rand) {
	const run = 256
	pool, amplitude := noisePool(), float32(math.Sqrt(power/2))
	halves := [2][]complex64{pool[:len(pool)/2], pool[len(pool)/2:]}
	for out := range slices.Chunk(x, run) {
		for _, half := range halves {
			AddScaled(out, half[rng.IntN(len(half)-run):][:len(out)], Scale(Phasor(2*math.Pi*rng.Float64()), amplitude))
		}
	}
}
