package sme_test

import (
	"testing"
	"time"

	"wland/internal/sim/simtest"
	"wland/sme"
)

// The tests here are faults that the chaos run found.

func TestAGoodbyeThatOutlastsAResetLeavesTheNextLinkAlone(t *testing.T) {
	w := simtest.New(t, simtest.Pair)
	sta := w.Node("sta")
	w.Join()
	sta.Begin(sme.ResetRequest{})
	sta.Plug() // a fresh radio, while the old one holds the goodbye
	w.Run(time.Millisecond)
	w.Join()
}

func TestAScanAtAnotherWidthCostsNoFrame(t *testing.T) {
	w := simtest.New(t, simtest.Pair+"band = 'cdmg'\nchannel = 5\nmcs = 16\n"+simtest.Flow("sta", "ap", "20ms"))
	w.Join()
	w.Node("sta").Must("scan")
	if stats := w.Node("sta").Stats(); stats.Radio.Malformed+stats.Drops.Failed > 0 {
		t.Errorf("the radio refused %d frames, and %d failed", stats.Radio.Malformed, stats.Drops.Failed)
	}
}

func TestAnMMWaveStationThatAssociatesAnewGetsItsDRCP(t *testing.T) {
	w := simtest.New(t, mmwave("", "[3, 0]", "[-3, 0]"))
	w.Join()
	w.Lab("start sta2")
	w.Run(time.Millisecond)
	w.Join()
	if w.Run(time.Second); !w.Node("sta2").Reaches("ap", time.Second) {
		t.Error("the station cannot send")
	}
}
