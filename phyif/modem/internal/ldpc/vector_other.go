//go:build !amd64 || purego

package ldpc

func (c *Code) decodeVector([]byte, []float32, int) (failed int, ok bool) { return 0, false }
