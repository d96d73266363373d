package dmg

import (
	"slices"
	"sync"

	"wland/phyif/modem/internal/dsp"
	"wland/phyif/modem/internal/multicarrier"
	"wland/phyif/modem/internal/ppdu"
	"wland/phyif/modem/internal/preamble"
)

const (
	dataTones     = 336
	symbolSamples = 640
)

// plan is that of Table 25-4, with the pilots of 802.11-2016, 20.5.3.2.5.
var plan = func() *multicarrier.Plan {
	p := &multicarrier.Plan{Size: 512, Prefix: 128, PilotValues: []complex64{-1, 1, -1, 1, 1, -1, -1, -1, -1, -1, 1, 1, 1, -1, 1, 1}}
	for tone := -177; tone <= 177; tone++ {
		switch size := max(tone, -tone); {
		case size <= 150 && size%20 == 10:
			p.Pilots = append(p.Pilots, tone)
		case size > 1:
			p.Data = append(p.Data, tone)
		}
	}
	return p
}()

var idealResponse = sync.OnceValue(ofdm.IdealOFDMResponse)

func (v *Variant) encodeOFDM(h header, parts []ppdu.Part, pairs *tonePairs, trainingUnits int) []complex64 {
	samples, polarity := preamble.ForOFDM(ofdm.AppendChips(nil)), pn1()
	points := make([]complex64, dataTones)
	bits, scrambler := h.scrambledBits(v)
	staticPairs.modulate(points, ofdmHeader.AppendEncoded(nil, bits), 2)
	samples = plan.AppendSymbol(samples, points, polarity())
	for _, part := range parts {
		s, scrambler := schemes[part.MCS], scrambler
		perSymbol := dataTones * s.bits
		symbols := ppdu.CeilDiv(s.word.Len()*ppdu.CeilDiv(8*len(part.Octets), s.word.Data), perSymbol)
		if trainingUnits > 0 {
			symbols = max(symbols, refinementSymbols)
		}
		samples = slices.Grow(samples, symbols*symbolSamples)
		for coded := range slices.Chunk(s.appendCoded(nil, part.Octets, symbols*perSymbol/s.word.Len(), &scrambler), perSymbol) {
			pairs.modulate(points, coded, s.bits)
			samples = plan.AppendSymbol(samples, points, polarity())
		}
	}
	return append(samples, preamble.ForOFDM(v.appendTraining(nil, ofdm, trainingUnits))...)
}

func (v *Variant) decodeOFDM(found *preamble.Sync, pairing []uint8, r *ppdu.Received) error {
	stream, err := multicarrier.NewStream(found, idealResponse(), plan, r)
	if err != nil {
		return err
	}
	polarity := pn1()
	points, snr, err := stream.Read(polarity())
	if err != nil {
		return err
	}
	var h header
	scrambler, err := h.decode(v, staticPairs.appendSoft(nil, points, snr, 2), true)
	if err != nil {
		return err
	}
	h.report(r)
	r.BestPairing = bestPairing(stream.SNR())
	pairs, err := pairTones(r.Vector.DynamicPairing, pairing)
	if err != nil {
		return err
	}
	err = v.readSegments(&h, r, func(s scheme, length int) error {
		soft := ppdu.NewSoft(func(dst []float32, _ int) ([]float32, error) {
			points, snr, err := stream.Read(polarity())
			if err != nil {
				return nil, err
			}
			r.Observe(toneConstellation(s.bits), points)
			return pairs.appendSoft(dst, points, snr, s.bits), nil
		})
		defer soft.Close()
		return s.readCoded(soft, length, scrambler, r)
	})
	if err != nil {
		return err
	}
	end := max(stream.Position(), (1+refinementSymbols)*symbolSamples)
	return v.readTraining(found, float64(end)/found.Period.PerChip()+stream.Delay(), r)
}

// toneConstellation is what one tone shows: two QPSK symbols mixed make 16-QAM.
func toneConstellation(bits int) dsp.Modulation {
	if bits <= 2 {
		return dsp.Modulation(2 * bits)
	}
	return dsp.Modulation(bits)
}
