package dmg

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"wland/internal/testenv"
	"wland/phyif"
	"wland/phyif/modem/internal/dsp"
	"wland/phyif/modem/internal/ldpc"
	"wland/phyif/modem/internal/ppdu"
)

// vector reads one of the 802.11ad example vectors.
func vector(t *testing.T, name string) (values []complex64) {
	t.Helper()
	packed, err := os.ReadFile(testenv.Data(t, "reference/data/dmg-vectors/"+name+".txt.gz"))
	if err != nil {
		t.Fatal(err)
	}
	unpacked, err := gzip.NewReader(bytes.NewReader(packed))
	if err != nil {
		t.Fatal(err)
	}
	text, err := io.ReadAll(unpacked)
	if err != nil {
		t.Fatal(err)
	}
	for word := range strings.FieldsSeq(strings.ReplaceAll(string(text), "j", "i")) {
		v, err := strconv.ParseComplex(word, 64)
		if err != nil {
			t.Fatal(err)
		}
		values = append(values, complex64(v))
	}
	return values
}

// expect compares a stage with its vector, which has three decimals.
func expect(t *testing.T, name string, got []complex64) {
	t.Helper()
	want := vector(t, name)
	if len(got) != len(want) {
		t.Fatalf("%s: %d values, want %d", name, len(got), len(want))
	}
	for i := range want {
		if dsp.Power(got[i]-want[i]) > 1e-6 {
			t.Fatalf("%s: value %d is %v, want %v", name, i, got[i], want[i])
		}
	}
}

func numbers[T byte | float32](values []T) (out []complex64) {
	for _, v := range values {
		out = append(out, complex(float32(v), 0))
	}
	return out
}

func counting(length int) []byte {
	psdu := make([]byte, length)
	for i := range psdu {
		psdu[i] = byte(i)
	}
	return psdu
}

func encode(t *testing.T, v *Variant, p ppdu.Packet) []complex64 {
	t.Helper()
	samples, err := v.Encode(p)
	if err != nil {
		t.Fatal(err)
	}
	return samples
}

func expectDecoded(t *testing.T, samples []complex64, want ppdu.Packet) {
	t.Helper()
	got, err := DMG.Decode(samples, 1, ppdu.Options{})
	if err != nil || got.Vector != want.Vector || got.Scrambler != want.Scrambler || !bytes.Equal(got.PSDU, want.PSDU) {
		t.Errorf("the samples of MCS %d decode wrongly: %v", want.Vector.MCS, err)
	}
}

func TestControlVectors(t *testing.T) {
	p := ppdu.Packet{PSDU: counting(120), Scrambler: 2}
	scrambled := controlScrambled(header{scrambler: 2, length: 120}, p.PSDU)
	// This file's header is already scrambled, and its payload is not.
	expect(t, "CPHY_Header_and_Payload_bits", numbers(dsp.AppendBits(slices.Clone(scrambled[:controlHeaderBits]), p.PSDU)))
	expect(t, "CPHY_Scrambled_Header_And_Payload_bits", numbers(scrambled))
	coded := controlCoded(scrambled, 120)
	expect(t, "CPHY_LDPC_Encoded_Header_and_Payload_bits", numbers(coded))
	expect(t, "CPHY_Diff_Encoded_Header_and_Payload_symbols", numbers(differential(coded)))
	samples := encode(t, DMG, p)
	expect(t, "CPHY_Preamble_Samples", samples[:7552])
	expect(t, "CPHY_Header_and_Payload_Samples", samples[7552:])
	expectDecoded(t, slices.Concat(vector(t, "CPHY_Preamble_Samples"), vector(t, "CPHY_Header_and_Payload_Samples")), p)
}

const scPreambleChips, scDataStart = 3328, 3328 + 1024

func TestSingleCarrierHeaderVectors(t *testing.T) {
	h := header{scrambler: 66, mcs: 2, length: 1000}
	expect(t, "SCPHY_MCS2_Header_bits", numbers(ppdu.HeaderBits(h.fields(DMG, false))))
	bits, _ := h.scrambledBits(DMG)
	expect(t, "SCPHY_MCS2_Scrambled_Header_bits", numbers(bits))
	word := append(slices.Clone(bits), make([]byte, 672-headerBits)...)
	ldpc.DMG34.Encode(word)
	expect(t, "SCPHY_MCS2_LDPC_Encoded_Header_bits", numbers(word))
	coded := scHeader.AppendEncoded(nil, bits)
	expect(t, "SCPHY_MCS2_Final_CS1_CS2_Sequence_bits", numbers(coded))
	expect(t, "SCPHY_MCS2_Shortened_LDPC_for_CS1_bits", numbers(coded[:224]))
	unmask := dsp.Scrambler(0x7f)
	unmask.Apply(coded[224:])
	expect(t, "SCPHY_MCS2_Shortened_LDPC_for_CS2_bits", numbers(coded[224:]))

	p := ppdu.Packet{Vector: phyif.TxVector{MCS: 2}, PSDU: counting(1000), Scrambler: 66}
	samples := encode(t, DMG, p)
	expect(t, "SCPHY_Preamble_Samples", samples[:scPreambleChips])
	expect(t, "SCPHY_MCS2_Header_Samples", samples[scPreambleChips:scDataStart])
	expectDecoded(t, slices.Concat(vector(t, "SCPHY_Preamble_Samples"), vector(t, "SCPHY_MCS2_Header_Samples"), samples[scDataStart:]), p)
}

func TestSingleCarrierPayloadVectors(t *testing.T) {
	for _, mcs := range []phyif.MCS{1, 5, 12} {
		name, s := fmt.Sprintf("SCPHY_MCS%d_", mcs), schemes[mcs]
		p := ppdu.Packet{Vector: phyif.TxVector{MCS: mcs}, PSDU: counting(1000), Scrambler: 66}
		_, scrambler := (&header{scrambler: 66}).scrambledBits(DMG)
		bits := s.padded(p.PSDU, 0)
		expect(t, name+"Payload_bits", numbers(bits))
		running := scrambler
		running.Apply(bits)
		expect(t, name+"Scrambled_Payload_bits", numbers(bits))
		if mcs == 1 {
			plain := ldpc.DMG12.Pattern(168).Send(0, 672, nil)
			expect(t, name+"LDPC_Encoder_Output_bits", numbers(plain.AppendEncoded(nil, bits)))
		}
		expect(t, name+"LDPC_Encoded_Payload_bits", numbers(s.blockBits(p.PSDU, 0, scrambler)))
		samples := encode(t, DMG, p)
		expect(t, name+"Payload_Samples", samples[scDataStart:])
		// No header is published for these rates, so ours stands between the published parts.
		expectDecoded(t, slices.Concat(vector(t, "SCPHY_Preamble_Samples"), samples[scPreambleChips:scDataStart], vector(t, name+"Payload_Samples")), p)
	}
}
