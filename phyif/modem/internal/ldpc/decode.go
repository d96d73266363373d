package ldpc

import "math"

// The decoder is layered min-sum in saturating 8-bit arithmetic.
const (
	// inputScale is the number of steps in one unit of log-likelihood.
	inputScale = 4
	// inputLimit and messageLimit leave a posterior room to move before it saturates.
	inputLimit   = 63
	messageLimit = 40
)

// Known is the soft value of a bit that is certainly zero, such as a shortened one.
const Known = 1000

// Decode corrects consecutive codewords of N soft bits each, and writes the K
// information bits of each to bits. A word stops as soon as it satisfies every
// check. The result counts the words that still did not after the given number
// of iterations; their bits are the best guess.
//
// Pass all of a frame's words in one call: the vector path decodes 32 at once.
func (c *Code) Decode(bits []byte, soft []float32, iterations int) (failed int) {
	if failed, ok := c.decodeVector(bits, soft, iterations); ok {
		return failed
	}
	return c.decodePortable(bits, soft, iterations)
}

func (c *Code) decodePortable(bits []byte, soft []float32, iterations int) (failed int) {
	d, ok := c.portable.Get().(*portableDecoder)
	if !ok {
		d = newPortableDecoder(c)
	}
	defer c.portable.Put(d)
	for w := range len(soft) / c.N {
		if !d.decode(bits[w*c.K:][:c.K], soft[w*c.N:][:c.N], iterations) {
			failed++
		}
	}
	return failed
}

// portableDecoder decodes one word at a time.
type portableDecoder struct {
	code       *Code
	posteriors []int8
	messages   []int8
}

func newPortableDecoder(c *Code) *portableDecoder {
	return &portableDecoder{code: c, posteriors: make([]int8, c.N), messages: make([]int8, c.edges)}
}

func (d *portableDecoder) decode(bits []byte, soft []float32, iterations int) bool {
	for i, s := range soft {
		d.posteriors[i] = quantise(s)
	}
	clear(d.messages)
	ok := d.satisfied()
	for ; !ok && iterations > 0; iterations-- {
		messages := d.messages
		for _, check := range d.code.checks {
			d.update(check, messages[:len(check)])
			messages = messages[len(check):]
		}
		ok = d.satisfied()
	}
	for i := range bits {
		bits[i] = byte(d.posteriors[i]) >> 7
	}
	return ok
}

// update replaces the messages that one check sends to its bits.
func (d *portableDecoder) update(check []uint16, messages []int8) {
	var inputs [maxDegree]int32
	var signs int32
	least, second := int32(messageLimit), int32(messageLimit)
	for i, bit := range check {
		v := saturate(int32(d.posteriors[bit]) - int32(messages[i]))
		inputs[i] = v
		signs ^= v
		size := max(v, -v)
		second = min(second, max(least, size))
		least = min(least, size)
	}
	toOthers, toLeast := attenuate(least), attenuate(second)
	for i, bit := range check {
		v := inputs[i]
		message := toOthers
		if max(v, -v) == least {
			message = toLeast
		}
		negative := (signs ^ v) >> 31
		message = (message ^ negative) - negative
		messages[i] = int8(message)
		d.posteriors[bit] = int8(saturate(v + message))
	}
}

func (d *portableDecoder) satisfied() bool {
	for _, check := range d.code.checks {
		var signs int8
		for _, bit := range check {
			signs ^= d.posteriors[bit]
		}
		if signs < 0 {
			return false
		}
	}
	return true
}

// attenuate corrects min-sum's overconfidence: by an eighth, and by one step.
func attenuate(size int32) int32 { return max(size-size>>3-1, 0) }

func saturate(v int32) int32 { return max(min(v, math.MaxInt8), math.MinInt8) }

// quantise clips and rounds as the vector instructions do, NaN included.
func quantise(soft float32) int8 {
	v := soft * inputScale
	if !(v < inputLimit) {
		return inputLimit
	}
	return int8(math.RoundToEven(float64(max(v, -inputLimit))))
}
