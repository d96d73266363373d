package dsp

// Each function here first lets the vector path take what it can.

// Multiply sets dst[i] to a[i] times b[i], over a. dst may be a.
func Multiply(dst, a, b []complex64) {
	dst, b = dst[:len(a)], b[:len(a)]
	for i := vectorMultiply(dst, a, b); i < len(a); i++ {
		dst[i] = Mul(a[i], b[i])
	}
}

// AddMultipliedConj adds a[i] times the conjugate of b[i] to dst[i], over a.
func AddMultipliedConj(dst, a, b []complex64) {
	dst, b = dst[:len(a)], b[:len(a)]
	for i := vectorAddMultipliedConj(dst, a, b); i < len(a); i++ {
		dst[i] += MulConj(a[i], b[i])
	}
}

// AddScaled adds gain times src[i] to dst[i], over src.
func AddScaled(dst, src []complex64, gain complex64) {
	dst = dst[:len(src)]
	for i := vectorAddScaled(dst, src, gain); i < len(src); i++ {
		dst[i] += Mul(src[i], gain)
	}
}

// Filter sets dst[i] to the sum of taps[k] times x[i+k], over dst, which must not overlap x.
func Filter(dst, x []complex64, taps []float32) {
	if len(dst) == 0 {
		return
	}
	x = x[:len(dst)+len(taps)-1]
	for i := vectorFilter(dst, x, taps); i < len(dst); i++ {
		var even, odd complex64
		window, rest := x[i:], taps
		for ; len(window) >= 2 && len(rest) >= 2; window, rest = window[2:], rest[2:] {
			even += Scale(window[0], rest[0])
			odd += Scale(window[1], rest[1])
		}
		if len(rest) == 1 {
			even += Scale(window[0], rest[0])
		}
		dst[i] = even + odd
	}
}
