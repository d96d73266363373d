package frame

import (
	"bytes"
	"testing"
)

// The layouts are those that the 802.11aj CDMG proposal prints in 8.5.8.
func TestDCTLayouts(t *testing.T) {
	for want, got := range map[string][]byte{
		"0412 07 02 00  0103 01 b6 07": DCTMeasurement{Token: 7, Mode: DCTListed, Channels: []DCTChannel{{1, 182, 7}}}.Append(ActionDCTMeasurementRequest.Append(nil)),
		"0413 07 01 b6":                DCTMeasurement{Token: 7, Mode: DCTAll, Class: 182}.Append(ActionDCTMeasurementReport.Append(nil)),
		"0414 07 01 b6 07":             DCT{Token: 7, Move: true, Class: 182, Number: 7}.Append(ActionDCTRequest.Append(nil), ActionDCTRequest),
		"0415 07 01 b6 07 05":          DCT{Token: 7, Move: true, Class: 182, Number: 7, Count: 5}.Append(ActionDCTResponse.Append(nil), ActionDCTResponse),
	} {
		if !bytes.Equal(got, octets(t, want)) {
			t.Errorf("got %x, want %s", got, want)
		}
	}
	extended, err := ParseDCTMeasurement(octets(t, "07 02 00  0104 01 b6 07 ff  dd01 00"))
	if err != nil || len(extended.Channels) != 1 || extended.Channels[0].Number != 7 {
		t.Errorf("with an extended and an unknown subelement: %+v, %v", extended, err)
	}
}

func FuzzCoexistenceCodecs(f *testing.F) {
	f.Add(QAB{Requests: []QuietRequest{{Token: 1}}, Responses: []QuietResponse{{Token: 1}}}.Append(nil))
	f.Add(DCTMeasurement{Mode: DCTListed, Channels: []DCTChannel{{1, 182, 7}}}.Append(nil))
	f.Add(Measurement{CCAs: []CCA{{Channel: 3}}}.Append(nil, ActionMeasurementReport))
	f.Fuzz(func(t *testing.T, b []byte) {
		stable(t, b, ParseQAB, func(v QAB) []byte { return v.Append(nil) })
		stable(t, b, ParseDCTMeasurement, func(v DCTMeasurement) []byte { return v.Append(nil) })
		stable(t, b, ParseQuiet, func(v Quiet) []byte { return Elements{}.AddQuiet(v)[2:] })
		stable(t, b, ParseChannelSwitch, func(v ChannelSwitch) []byte { return Elements{}.AddChannelSwitch(v)[2:] })
		for _, a := range []Action{ActionDCTRequest, ActionDCTResponse} {
			stable(t, b, func(b []byte) (DCT, error) { return ParseDCT(a, b) }, func(v DCT) []byte { return v.Append(nil, a) })
		}
		for _, a := range []Action{ActionMeasurementRequest, ActionMeasurementReport} {
			stable(t, b, func(b []byte) (Measurement, error) { return ParseMeasurement(a, b) }, func(v Measurement) []byte { return v.Append(nil, a) })
		}
	})
}
