package medium

import (
	_ "embed"
	"fmt"
	"math"
	"strings"
	"sync"

	"wland/phyif"
	"wland/phyif/internal/ppdu"
	"wland/phyif/modem"
)

// curvesCSV has a row for each rate of each band: the error curve that the modem
// gave in white noise. Generate it again whenever a receiver changes.
//
//go:generate go run wland/cmd/wlanctl phy curves --output curves.csv
//go:generate go run ./overlapgen
//go:embed curves.csv
var curvesCSV string

// rate names a row. Vectors that differ in anything else share it.
type rate struct {
	band  phyif.BandID
	width phyif.MHz
	mcs   phyif.MCS
	ldpc  bool
}

// waterfall is the curve of PSDUs of one length.
type waterfall struct {
	modem.Waterfall
	length int
}

var measured = sync.OnceValue(func() map[rate]waterfall {
	return readTable(curvesCSV, func(w *waterfall) []any { return []any{&w.length, &w.Threshold, &w.Slope} })
})

// readTable scans the columns after a rate's name into the fields of its row. A
// table is part of the program, so a bad row panics.
func readTable[Row any](csv string, fields func(*Row) []any) map[rate]Row {
	table := map[rate]Row{}
	for line := range strings.Lines(csv) {
		if strings.HasPrefix(line, "#") {
			continue
		}
		var band string
		var r rate
		var row Row
		_, err := fmt.Sscan(strings.ReplaceAll(line, ",", " "), append([]any{&band, &r.width, &r.mcs, &r.ldpc}, fields(&row)...)...)
		if err != nil || r.band.UnmarshalText([]byte(band)) != nil {
			panic("medium: bad row in a table of rates: " + line)
		}
		table[r] = row
	}
	return table
}

// codingGain returns how much less SINR an s1g PSDU needs because its LDPC words
// got an extra symbol, which depends on its length. The bits that are then not
// punctured lower the rate, and count by Shannon's formula; those that are
// repeated add energy.
func codingGain(v phyif.TxVector, length int) float64 {
	if !v.LDPC || v.NDP != phyif.NoNDP {
		return 1
	}
	user := ppdu.User{MCS: int(v.MCS), Streams: max(1, int(v.Streams)), LDPC: true, Length: length}
	spec := ppdu.Spec{Width: int(v.Width), STBC: v.STBC, Users: [4]ppdu.User{user}}
	mode, size := ppdu.NewMode(spec.Width, user), spec.Size()
	payload := spec.PayloadSymbols(size, user)
	sent := float64(size.Symbols * mode.Coded)
	distinct := sent - float64(mode.Codewords(payload, size.Symbols).Repeated)
	needs := func(bits float64) float64 { return math.Exp2(float64(mode.Bits*payload*mode.Data)/bits) - 1 }
	return needs(float64(payload*mode.Coded)) / needs(distinct) * sent / distinct
}
