package render

import (
	"strings"
	"testing"
	"time"

	"wland/phyif"
)

type network struct {
	Name   string    `json:"name"`
	Signal phyif.DBm `json:"signal_dbm"`
	Note   string    `json:"note,omitempty"`
}

type counters struct {
	Busy float64 `json:"busy_percent"`
}

type reply struct {
	counters
	Networks []network     `json:"networks"`
	Peer     phyif.Addr    `json:"peer"`
	Sector   phyif.Sector  `json:"rx_sector"`
	Took     time.Duration `json:"took"`
	Best     *network      `json:"best"`
	Absent   *network      `json:"absent"`
	Open     bool          `json:"open"`
	Hidden   int           `json:"-"`
}

var sample = reply{
	counters: counters{12.345}, Sector: phyif.QuasiOmni, Took: 1234567, Peer: phyif.Addr{2},
	Networks: []network{{Name: "東京", Signal: -61.26}, {Name: "\x1b[2J\xff", Signal: -70}},
	Best:     &network{Name: "a b"},
}

func TestText(t *testing.T) {
	var got strings.Builder
	Text(&got, &sample)
	want := `busy       12.3%
peer       02:00:00:00:00:00
rx sector  quasi-omni
took       1.235ms
open       no
networks:
  NAME         SIGNAL
  東京         -61.3 dBm
  \x1b[2J\xff  -70 dBm
best:
  name    a b
  signal  0 dBm
`
	if got.String() != want {
		t.Errorf("got:\n%s", &got)
	}
}

func TestSummaryShowsWhatItDoesNotCover(t *testing.T) {
	var got strings.Builder
	Summary(&got, Table{{"summary", "a b"}}, sample.Best, "name")
	if want := "  summary  a b\n  signal   0 dBm\n"; got.String() != want {
		t.Errorf("got:\n%s", &got)
	}
	if got := Pairs(sample.Best); got != `name="a b" signal=0 dBm` {
		t.Errorf("got %s", got)
	}
}

func TestWideListsBecomeBlocks(t *testing.T) {
	var got strings.Builder
	Text(&got, []network{{Name: strings.Repeat("x", maxTableWidth)}, {Name: "y"}})
	if !strings.HasSuffix(got.String(), "\n\nname    y\nsignal  0 dBm\n") {
		t.Errorf("got:\n%s", &got)
	}
}
