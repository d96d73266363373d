package modem

import (
	"bytes"
	"slices"
	"syscall"
	"testing"
	"time"

	"wland/phyif"
	"wland/phyif/modem/internal/dsp"
)

// BenchmarkDirectionalReceiver reports the PSDU Mb/s of the whole receiver, from
// the search for the preamble on, at each rate's sensitivity. It divides by the
// processor time, the garbage collector's included, so other load matters little.
func BenchmarkDirectionalReceiver(b *testing.B) {
	for _, m := range slices.Concat(plainModes(phyif.CDMG), plainModes(phyif.MMWave)) {
		b.Run(m.String(), func(b *testing.B) {
			rng := dsp.NewRand(1)
			psdu := randomOctets(min(32<<10, m.band.Band().MaxLength(m.vector)), rng)
			w := passage{snr: m.sensitivitySNR()}.carry(m, m.encode(b, psdu), rng)
			b.ReportAllocs()
			start := processorTime(b)
			for b.Loop() {
				if got, err := (Receiver{Band: m.band}).Decode(w); err != nil || !bytes.Equal(got.PSDU, psdu) {
					b.Fatalf("the packet was lost: %v", err)
				}
			}
			b.ReportMetric(float64(8*b.N*len(psdu))/(processorTime(b)-start).Seconds()/1e6, "Mb/s")
		})
	}
}

func processorTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
