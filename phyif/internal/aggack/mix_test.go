package aggack

import (
	"testing"

	"wland/internal/frame"
	"wland/phyif"
	"wland/phyif/modem"
)

// Retries step subframes down one by one, so any two rates may meet.
func TestEveryPlannedPPDUHasAWaveform(t *testing.T) {
	for _, c := range []struct {
		band          phyif.BandID
		width         phyif.MHz
		first, second phyif.MCS
		trn           phyif.TRN
		subframes     int
	}{
		{band: phyif.CDMG, width: 1080, first: 9, second: 23, subframes: 1},
		{band: phyif.CDMG, width: 1080, first: 23, second: 35, subframes: 1},
		{band: phyif.CDMG, width: 1080, first: 23, second: 24, subframes: 2},
		{band: phyif.CDMG, width: 1080, first: 9, second: 35, subframes: 2},
		{band: phyif.MMWave, width: 2160, first: 12, second: 18, subframes: 1},
		{band: phyif.MMWave, width: 2160, first: 11, second: 12, subframes: 2},
		{band: phyif.DMG, width: 2160, first: 11, second: 12, subframes: 2},
		{band: phyif.DMG, width: 2160, first: 11, second: 12, trn: phyif.TRN{Units: 1, Transmit: true}, subframes: 1},
	} {
		v := frame.VAMSDU{Header: frame.Header{Kind: frame.KindVAMSDU}}
		v.Subheaders[0], v.Subheaders[1] = frame.Subheader{MCS: c.first, Length: 100}, frame.Subheader{MCS: c.second, Length: 100, Offset: 1}
		transmit := phyif.Transmit{Vector: phyif.TxVector{MCS: c.first, Width: c.width}, Frame: append(v.Append(nil), make([]byte, 200)...)}
		var o Outgoing
		if err := o.Load(c.band.Band(), &transmit, 7); err != nil {
			t.Fatal(err)
		}
		a, limits := new(Attempt), noLimit
		if limits.TRN = c.trn; !o.Plan(a, limits) || len(a.Parts()) != 1+c.subframes {
			t.Fatalf("%+v: the parts are %v", c, a.Parts())
		}
		psdu := frame.AppendFCS(o.Build(a, 0, Answer{}, new([]byte)))
		if _, err := modem.Encode(c.band, modem.Packet{Vector: a.Vector, PSDU: psdu, Segments: a.Parts()}); err != nil {
			t.Errorf("%+v: %v", c, err)
		}
	}
}

// The medium leaves to the link model a PPDU that the modem refuses, so no two
// rates may make one.
func TestAnyTwoRatesArePlannedAsTheModemCanSendThem(t *testing.T) {
	for id, width := range map[phyif.BandID]phyif.MHz{phyif.MMWave: 2160, phyif.CDMG: 1080} {
		rates := id.Band().Rates(width)
		for i := range len(rates) * len(rates) {
			first, second := rates[i/len(rates)].MCS, rates[i%len(rates)].MCS
			v := frame.VAMSDU{Header: frame.Header{Kind: frame.KindVAMSDU}}
			v.Subheaders[0], v.Subheaders[1] = frame.Subheader{MCS: first, Length: 1}, frame.Subheader{MCS: second, Length: 1, Offset: 1}
			var o Outgoing
			var a Attempt
			err := o.Load(id.Band(), &phyif.Transmit{Vector: phyif.TxVector{MCS: first, Width: width}, Frame: append(v.Append(nil), 0, 0)}, 7)
			if err == nil && o.Plan(&a, noLimit) {
				psdu := frame.AppendFCS(o.Build(&a, 0, Answer{}, new([]byte)))
				_, err = modem.Encode(id, modem.Packet{Vector: a.Vector, PSDU: psdu, Segments: a.Parts()})
			}
			if err != nil || a.count == 0 {
				t.Errorf("%v, MCS %d and %d: %d subframes, %v", id, first, second, a.count, err)
			}
		}
	}
}
