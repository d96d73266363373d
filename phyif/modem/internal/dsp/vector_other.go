//go:build !amd64 || purego

package dsp

// There is no vector path, so the portable code does all.

type vectorFFT struct{}

func newVectorFFT(int) *vectorFFT                                   { return nil }
func (*vectorFFT) transform([]complex64, bool) bool                 { return false }
func vectorMultiply(_, _, _ []complex64) int                        { return 0 }
func vectorAddMultipliedConj(_, _, _ []complex64) int               { return 0 }
func vectorAddScaled(_, _ []complex64, _ complex64) int             { return 0 }
func vectorFilter(_, _ []complex64, _ []float32) int                { return 0 }
func vectorRotate(_, _ []complex64, _, _ float64) int               { return 0 }
func vectorCorrelate(_, _ []complex64) (complex64, int)             { return 0, 0 }
func (Modulation) vectorSoft([]float32, []complex64, []float32) int { return 0 }
