package sme_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/sim/simtest"
	"wland/phyif"
	"wland/sme"
)

func TestAnMMWaveSPIsFreeOfContentionAndBeginsWithItsBeamformingPortion(t *testing.T) {
	t.Parallel()
	w := simtest.New(t, mmwave("", "[4, 1]", "[4, -1]")+simtest.Flow("sta1", "ap", "1ms")+simtest.Flow("sta2", "ap", "1ms"))
	w.Join()
	// 20 TU at 25% of the data portion leaves 4 TU for beamforming.
	sp := w.Node("sta1").Must("sp request ap --duration 20TU --train-percent 25").(*sme.SPInfo)
	w.Node("ap").Must("sp request sta2 --duration 5TU --period 200TU --train-only")
	w.Run(sp.StartsIn.Std() + 300*time.Millisecond)

	var periods periodChecker
	counts := map[string]int{}
	w.Record(func(f *simtest.Frame) bool {
		if periods.see(f); periods.tbtt == 0 {
			return false
		}
		part := "CP"
		for _, p := range []struct {
			name string
			from phyif.TU
		}{{"training only", 75}, {"training", 80}, {"data", 84}} {
			if f.End.Sub(periods.tbtt) > p.from.Duration()+10*time.Microsecond {
				part = p.name
			}
		}
		switch kind := f.Kind(); {
		case part == "CP":
		case kind == frame.KindRTS || kind == frame.KindSSWAck || kind == frame.KindVAMSDU && len(f.Frame) > 1000:
			counts[part+": "+kind.String()+" from "+f.Sender]++
		}
		return false
	})
	w.Run(1024 * time.Millisecond)
	if len(counts) != 3 || counts["training only: SSW-Ack from sta2"] < 4 || counts["training: SSW-Ack from ap"] < 9 || counts["data: VA-MSDU from sta1"] < 100 {
		t.Errorf("the CFP had %v", counts)
	}
	if list := w.Node("ap").Must("sp list").(*sme.Schedule); len(list.Allocations) != 2 {
		t.Errorf("the AP lists %+v", list)
	}
	w.CheckFlows()

	w.Node("sta1").Must("sp delete")
	w.Node("sta2").Must("disconnect")
	w.Run(300 * time.Millisecond)
	if r := periods.layout.Regular; r.Start+r.Duration*time.Duration(r.Current) < 102*time.Millisecond {
		t.Errorf("the CFP was not given back: %+v", r)
	}
}

func TestMMWaveSPRefusalsAndALostResponse(t *testing.T) {
	t.Parallel()
	w := simtest.New(t, mmwave("", "[4, 1]"))
	w.Join()
	sta := w.Node("sta1")
	for options, want := range map[string]error{
		"--duration 80TU": sme.ErrRefused, "--duration 10TU --period 50TU": sme.ErrInvalid,
		"--duration 10TU --train-percent 1": sme.ErrInvalid, "--duration 10TU --protect": sme.ErrInvalid,
	} {
		if _, err := sta.Try("sp request " + options); !errors.Is(err, want) {
			t.Errorf("%s gives %v", options, err)
		}
	}
	if _, err := sta.Try("sp request 02:00:00:00:00:09 --duration 10TU"); !errors.Is(err, sme.ErrNoPeer) || !strings.Contains(err.Error(), "only with its AP") {
		t.Errorf("an SP with another station gives %v", err)
	}
	w.Drop(simtest.Action(frame.ActionScheduleResponse)).Times(12)
	if _, err := sta.Try("sp request --duration 10TU"); !errors.Is(err, sme.ErrTimeout) {
		t.Errorf("a lost response gives %v", err)
	}
	if w.Run(300 * time.Millisecond); len(w.Node("ap").Must("sp list").(*sme.Schedule).Allocations) != 0 {
		t.Error("the AP keeps an SP that the station does not know of")
	}
}
