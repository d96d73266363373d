package sub6

import (
	"sync"

	"wland/phyif/internal/ppdu"
	"wland/phyif/modem/internal/dsp"
)

// bitOrder says, for each bit of each tone of each stream of a symbol, which of
// the symbol's coded bits it carries. Those are numbered encoder by encoder.
// One table thus stands for repetition, the stream and segment parsers, and
// the interleaver or the LDPC tone mapper.
type bitOrder []uint16

var bitOrders sync.Map // ppdu.Mode to bitOrder

// interleaving holds Ncol, Nrot and the LDPC tone distance of each width
// (R.3.2.3.2.B; 802.11ac 22.3.10.8 and 22.3.10.9.2). 16 MHz is two 8 MHz segments.
var interleaving = map[int]struct{ columns, rotation, toneDistance int }{
	1: {8, 2, 1}, 2: {13, 11, 4}, 4: {18, 29, 6}, 8: {26, 58, 9}, 16: {26, 58, 9}, ppdu.LegacyWidth: {16, 0, 1},
}

func orderOf(m ppdu.Mode) bitOrder {
	if order, ok := bitOrders.Load(m); ok {
		return order.(bitOrder)
	}
	segments := 1
	if m.Width == 16 {
		segments = 2
	}
	perStream := ppdu.DataTones(m.Width) * m.Bits
	perSegment := perStream / segments
	axis := max(1, m.Bits/2) // the bits that the parsers move together
	block := axis * m.Encoders
	order := make(bitOrder, m.Streams*perStream)
	for stream := range m.Streams {
		for k := range perStream {
			// The stream parser (802.11ac 22.3.10.6). At MCS0-rep2, k runs
			// through the coded bits twice (R.3.2.2.1.D).
			encoder := k / axis % m.Encoders
			source := encoder*m.Coded/m.Encoders + (k/block*m.Streams+stream)*axis + k%axis
			// The segment parser (22.3.10.7).
			segment, index := k/block%segments, k/block/segments*block+k%block
			order[stream*perStream+segment*perSegment+place(m, stream, index, perSegment)] = uint16(source % m.Coded)
		}
	}
	bitOrders.Store(m, order)
	return order
}

// place returns where the interleaver or tone mapper puts bit k of count.
func place(m ppdu.Mode, stream, k, count int) int {
	c := interleaving[m.Width]
	if m.LDPC {
		tone, rows := k/m.Bits, count/m.Bits/c.toneDistance
		return (tone%rows*c.toneDistance+tone/rows)*m.Bits + k%m.Bits
	}
	axis := max(1, m.Bits/2)
	i := count/c.columns*(k%c.columns) + k/c.columns
	j := i/axis*axis + (i+count-c.columns*i/count)%axis
	return (j + count - (2*stream%3+3*(stream/3))*c.rotation*m.Bits) % count
}

// modulate maps whole symbols of coded bits to points: symbol by symbol, and
// within one, stream by stream.
func modulate(m ppdu.Mode, coded []byte) []complex64 {
	order := orderOf(m)
	bits := make([]byte, len(order))
	points := make([]complex64, 0, len(coded)/m.Coded*len(order)/m.Bits)
	for ; len(coded) >= m.Coded; coded = coded[m.Coded:] {
		for i, source := range order {
			bits[i] = coded[source]
		}
		points = dsp.Modulation(m.Bits).AppendSymbols(points, bits)
	}
	return points
}

// gather adds one symbol's soft bits to the coded bits that they carried.
func (order bitOrder) gather(coded, soft []float32) {
	soft = soft[:len(order)]
	for i, source := range order {
		coded[source] += soft[i]
	}
}
