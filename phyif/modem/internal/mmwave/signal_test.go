package mmwave

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"wland/internal/frame"
	"wland/phyif"
	"wland/phyif/modem/internal/dsp"
	"wland/phyif/modem/internal/mapping"
	"wland/phyif/modem/internal/ppdu"
)

// binaryChips encodes a packet, and returns the signs of its chips without their
// rotation. They mean something only where the modulation is BPSK.
func binaryChips(t *testing.T, p ppdu.Packet) (bits []byte) {
	t.Helper()
	samples, err := PHY{}.Encode(p)
	if err != nil {
		t.Fatal(err)
	}
	for n, v := range samples {
		bits = append(bits, byte(ppdu.Flag(real(v*[4]complex64{-1i, -1, 1i, 1}[n%4]) > 0)))
	}
	return bits
}

// golayChips spells a run of Table 17-8's sequences. A capital is the negative.
func golayChips(symbols string) (bits []byte) {
	for _, s := range symbols {
		hex := map[bool]string{true: "0536635005C963AFFAC99CAF05C963AF", false: "0A396C5F0AC66CA0F5C693A00AC66CA0"}[s == 'a' || s == 'A']
		for _, chip := range mapping.Chips(hex) {
			bits = append(bits, byte(ppdu.Flag(real(chip) > 0 == (s >= 'a'))))
		}
	}
	return bits
}

func TestPreamblesAreThoseOfFigure17_10(t *testing.T) {
	const ces = "a" + "ba" + "Ba" + "ba" + "Ba" + "b"
	for mcs, symbols := range map[phyif.MCS]string{0: strings.Repeat("b", 48) + "bBbbBBB" + ces, 3: strings.Repeat("a", 14) + "aAaA" + ces} {
		if !bytes.HasPrefix(binaryChips(t, ppdu.Packet{Vector: phyif.TxVector{MCS: mcs}}), golayChips(symbols)) {
			t.Errorf("MCS %d does not start with %s", mcs, symbols)
		}
	}
}

// sentSignal despreads the subblock that follows a single carrier's preamble.
func sentSignal(t *testing.T, p ppdu.Packet) (bits []byte) {
	t.Helper()
	chips, code := binaryChips(t, p)[28*128+64:][:448], spreader()
	code.apply(chips)
	for pair := range slices.Chunk(chips, 2) {
		bits = append(bits, pair[0])
	}
	return bits
}

func TestSignalIsThatOfFigure17_11(t *testing.T) {
	aggregate := frame.VAMSDU{Header: frame.Header{Kind: frame.KindVAMSDU}}
	aggregate.Subheaders[0] = frame.Subheader{MCS: 9, Length: 100}
	psdu := append(aggregate.Append(nil), make([]byte, 100+frame.FCSLen)...)
	for aggregation, psdu := range [][]byte{make([]byte, len(psdu)), psdu} {
		p := ppdu.Packet{Vector: phyif.TxVector{MCS: 9}, Scrambler: 13, PSDU: psdu}
		bits := sentSignal(t, p)
		if got, want := dsp.Field(bits[:40]), uint64(13|aggregation<<4|9<<5|len(psdu)<<10|1<<30); got != want {
			t.Errorf("the header is %040b, want %040b", got, want)
		}
		if stuffed := bits[23*8:]; slices.Contains(stuffed, 1) {
			t.Errorf("SIGNAL's stuff bits are scrambled: %v", stuffed)
		}
		samples, _ := PHY{}.Encode(p)
		if got, err := (PHY{}).Decode(samples, 1, ppdu.Options{}); err != nil || !bytes.Equal(got.PSDU, psdu) || got.Segments != nil {
			t.Errorf("with Aggregation %d it does not decode: %v", aggregation, err)
		}
	}
}

func TestStuffBitsGoOnWithTheScrambler(t *testing.T) {
	const octets = 10
	sequence, s := make([]byte, 448), scrambler(5)
	s.apply(sequence)
	coded := schemes[3].coded(make([]byte, octets), 448, scrambler(5))
	data, stuffed := coded[:8*octets], coded[8*(octets+16):]
	if len(coded) != 448 || !bytes.HasPrefix(sequence, slices.Concat(data, stuffed)) {
		t.Errorf("zeros are coded as %v", coded)
	}
}
