package mmwave

import (
	"cmp"
	"fmt"
	"math"
	"math/bits"
	"slices"
	"sync"

	"wland/phyif"
	"wland/phyif/modem/internal/dsp"
	"wland/phyif/modem/internal/ldpc"
	"wland/phyif/modem/internal/mapping"
	"wland/phyif/modem/internal/multicarrier"
	"wland/phyif/modem/internal/ppdu"
	"wland/phyif/modem/internal/preamble"
)

// modes has the three plans of Table 17-11. Only the first one's tones are
// published; the others keep its pilot in every 22 tones.
var modes = []*multicarrier.Plan{newPlan(512, 64, 2, 177), newPlan(128, 16, 1, 44), newPlan(64, 16, 1, 22)}

// newPlan uses the tones from first to last either side of the carrier.
func newPlan(size, prefix, first, last int) *multicarrier.Plan {
	p := &multicarrier.Plan{Size: size, Prefix: prefix}
	used := func(tone int) bool { return max(tone, -tone) >= first && max(tone, -tone) <= last }
	for tone := -last; tone <= last; tone++ {
		if used(tone) && (max(tone, -tone)-first)%22 == 10 {
			value := complex64(diagonal - diagonal*1i)
			if slices.Contains([]int{0, 3, 5, 7, 9, 13, 15}, len(p.Pilots)) {
				value = dsp.Conj(value)
			}
			p.Pilots, p.PilotValues = append(p.Pilots, tone), append(p.PilotValues, value)
		}
	}
	// The tone interleaver takes the data tones in bit-reversed order (17.5.1.6).
	for i := range uint(size) {
		tone := int(bits.Reverse(i)>>(bits.UintSize-bits.TrailingZeros(uint(size)))) - size/2
		if used(tone) && !slices.Contains(p.Pilots, tone) {
			p.Data = append(p.Data, tone)
		}
	}
	return p
}

// ofdmConstellation returns one of Figure 17-14.
func ofdmConstellation(bits int, skewed bool) mapping.Constellation {
	var normal mapping.Constellation = dsp.Modulation(bits)
	if bits == 2 { // its first bit sets Q
		normal = mapping.Swapped{Constellation: normal}
	}
	if !skewed {
		return normal
	}
	const skew = 1.25
	points, gain := mapping.TableOf(normal, bits), float32(math.Sqrt(2/(1+skew*skew)))
	for i, p := range points {
		points[i] = complex(skew*gain*real(p), gain*imag(p))
	}
	return points
}

// ofdmSignal fills one QPSK symbol of the first mode with the 54 bits of SIGNAL
// and its HCS, their parity, and as much of both again as fits.
var ofdmSignal = ldpc.MMWave12.Pattern(54).Send(0, 54, nil).Send(336, 672, nil).Send(0, 54, nil).Send(336, 564, nil)

var idealResponse = sync.OnceValue(ofdmFormat.IdealOFDMResponse)

func encodeOFDM(s signal, v phyif.TxVector, parts []ppdu.Part) ([]complex64, error) {
	s.mode = slices.IndexFunc(modes, func(p *multicarrier.Plan) bool { return p.Size == int(cmp.Or(v.FFTSize, 512)) })
	if s.mode < 0 {
		return nil, fmt.Errorf("the FFT size is 512, 128 or 64, not %d", v.FFTSize)
	}
	s.mcs, s.skewed = s.mcs-firstOFDM+1, ppdu.Flag(v.Skewed)
	samples, polarity := preamble.ForOFDM(ofdmFormat.AppendChips(nil)), scrambler(0)
	send := func(plan *multicarrier.Plan, c mapping.Constellation, coded []byte) {
		points := c.AppendSymbols(nil, coded)
		samples = slices.Grow(samples, len(points)/len(plan.Data)*(plan.Prefix+plan.Size))
		for symbol := range slices.Chunk(points, len(plan.Data)) {
			samples = plan.AppendSymbol(samples, symbol, polarity.next())
		}
	}
	send(modes[0], ofdmConstellation(2, false), ofdmSignal.AppendEncoded(nil, ppdu.HeaderBits(s.fields(ofdmFormat))))
	for _, part := range parts {
		plan, rate := modes[s.mode], schemes[part.MCS]
		send(plan, ofdmConstellation(rate.bits, v.Skewed), rate.coded(part.Octets, len(plan.Data)*rate.bits, scrambler(s.scrambler)))
	}
	return samples, nil
}

func decodeOFDM(found *preamble.Sync, r *ppdu.Received) error {
	stream, err := multicarrier.NewStream(found, idealResponse(), modes[0], r)
	if err != nil {
		return err
	}
	polarity := scrambler(0)
	points, snr, err := stream.Read(polarity.next())
	if err != nil {
		return err
	}
	var s signal
	header, _ := ofdmSignal.AppendDecoded(nil, ofdmConstellation(2, false).AppendSoft(nil, points, snr))
	if err := ppdu.ParseHeader(header, s.fields(ofdmFormat)); err != nil {
		return err
	}
	if s.mode >= len(modes) {
		return fmt.Errorf("%w: it names a fourth OFDM mode", ppdu.ErrHeader)
	}
	r.Vector = phyif.TxVector{MCS: phyif.MCS(s.mcs + firstOFDM - 1), Skewed: s.skewed == 1}
	if s.mode != 0 {
		r.Vector.FFTSize = uint16(modes[s.mode].Size)
		stream.Use(modes[s.mode])
	}
	return s.readSegments(ofdmFormat, r, func(rate scheme) ppdu.Demodulator {
		constellation := ofdmConstellation(rate.bits, r.Vector.Skewed)
		return func(dst []float32, _ int) ([]float32, error) {
			points, snr, err := stream.Read(polarity.next())
			if err != nil {
				return nil, err
			}
			r.Observe(constellation, points)
			return constellation.AppendSoft(dst, points, snr), nil
		}
	})
}
