package dsp

// Multiply sets dst[i] to a[i] times b[i], over a. dst may be a.
func Multiply(dst, a, b []complex64) {
	dst, b = dst[:len(a)], b[:len(a)]
	for i, v := range a {
		dst[i] = Mul(v, b[i])
	}
}
