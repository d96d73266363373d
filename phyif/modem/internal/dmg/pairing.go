package dmg

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"wland/phyif/modem/internal/dsp"
)

// SQPSK and QPSK spread each point over two tones, one in each half of the
// band, so that a fade on one is made up by the other (802.11-2016, 20.5.3.2.4).
const (
	pairCount  = dataTones / 2
	groupTones = 4
	groupCount = pairCount / groupTones
)

// tonePairs gives the partner of each data tone in the lower half.
type tonePairs [pairCount]int

var staticPairs = groupPairs(func(group int) int { return group })

func groupPairs(partner func(group int) int) *tonePairs {
	var pairs tonePairs
	for k := range pairs {
		pairs[k] = pairCount + groupTones*partner(k/groupTones) + k%groupTones
	}
	return &pairs
}

// pairTones makes the pairs from the GroupPairIndex that both ends have agreed.
// If they have agreed none, dynamic pairing mirrors the groups.
func pairTones(dynamic bool, index []uint8) (*tonePairs, error) {
	if !dynamic {
		return staticPairs, nil
	}
	if index == nil {
		return groupPairs(func(group int) int { return groupCount - 1 - group }), nil
	}
	distinct := slices.Compact(slices.Sorted(slices.Values(index)))
	if len(index) != groupCount || len(distinct) != groupCount || distinct[groupCount-1] != groupCount-1 {
		return nil, fmt.Errorf("a tone pairing must hold each of 0 to %d once", groupCount-1)
	}
	return groupPairs(func(group int) int { return int(index[group]) }), nil
}

// bestPairing joins the weakest groups of each half with the strongest of the other.
func bestPairing(snr []float32) []uint8 {
	rank := func(half []float32) []int {
		var strength [groupCount]float32
		for k, v := range half {
			strength[k/groupTones] += v
		}
		groups := make([]int, groupCount)
		for g := range groups {
			groups[g] = g
		}
		slices.SortStableFunc(groups, func(x, y int) int { return cmp.Compare(strength[x], strength[y]) })
		return groups
	}
	index, upper := make([]uint8, groupCount), rank(snr[pairCount:])
	for i, group := range rank(snr[:pairCount]) {
		index[group] = uint8(upper[groupCount-1-i])
	}
	return index
}

// mixedUnit is half the distance between the points of two mixed QPSK symbols.
var mixedUnit = float32(1 / math.Sqrt(10))

// modulate sets the data tones of one symbol, which has so many bits a tone.
func (pairs *tonePairs) modulate(points []complex64, coded []byte, bits int) {
	switch bits {
	case 1:
		for k, point := range dsp.QPSK.AppendSymbols(points[:0], coded) {
			points[pairs[k]] = dsp.Conj(point)
		}
	case 2:
		level := func(i int) float32 { return mixedUnit * (2*float32(coded[i]) - 1) }
		for k, partner := range pairs {
			x, y := complex(level(4*k), level(4*k+2)), complex(level(4*k+1), level(4*k+3))
			points[k], points[partner] = x+y+y, y-x-x
		}
	default: // the symbol's codewords take its tones in turn
		words := bits / 2
		var serial [dataTones]complex64
		for i, point := range dsp.Modulation(bits).AppendSymbols(serial[:0], coded) {
			points[i%(dataTones/words)*words+i/(dataTones/words)] = point
		}
	}
}

// appendSoft undoes modulate.
func (pairs *tonePairs) appendSoft(dst []float32, points []complex64, snr []float32, bits int) []float32 {
	switch bits {
	case 1:
		for k, partner := range pairs {
			sum := dsp.Scale(points[k], snr[k]) + dsp.Scale(dsp.Conj(points[partner]), snr[partner])
			dst = append(dst, -2*math.Sqrt2*real(sum), -2*math.Sqrt2*imag(sum))
		}
	case 2:
		for k, partner := range pairs {
			u, v := dsp.Scale(points[k], snr[k]*mixedUnit), dsp.Scale(points[partner], snr[partner]*mixedUnit)
			x, y, coupling := u-v-v, u+u+v, 2*mixedUnit*mixedUnit*(snr[k]-snr[partner])
			x0, y0 := unmix(real(x), real(y), coupling)
			x1, y1 := unmix(imag(x), imag(y), coupling)
			dst = append(dst, x0, y0, x1, y1)
		}
	default:
		var serial [dataTones]complex64
		var serialSNR [dataTones]float32
		words, i := bits/2, 0
		for word := range words {
			for tone := word; tone < dataTones; tone += words {
				serial[i], serialSNR[i] = points[tone], snr[tone]
				i++
			}
		}
		dst = dsp.Modulation(bits).AppendSoft(dst, serial[:], serialSNR[:])
	}
	return dst
}

// unmix gives the max-log soft bits of two signs s and t whose log-likelihood
// is 2(s x + t y - s t coupling). The coupling comes of tones of unequal strength.
func unmix(x, y, coupling float32) (float32, float32) {
	abs := func(v float32) float32 { return math.Float32frombits(math.Float32bits(v) &^ (1 << 31)) }
	return 2 * (abs(y+coupling) - abs(y-coupling) - 2*x), 2 * (abs(x+coupling) - abs(x-coupling) - 2*y)
}
