package sme_test

import (
	"slices"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/sim/simtest"
	"wland/phyif"
)

// beaconOnAir records one short beacon with the given elements.
func beaconOnAir(t *testing.T, elements frame.Elements) *simtest.Recording {
	t.Helper()
	w, ap, _ := joinS1G(t, subGHz("", ""))
	beacon := frame.S1GBeacon{SA: phyif.Addr{6}, Elements: elements}
	air := w.Record(simtest.Kind(frame.KindS1GBeacon))
	ap.Inject(beacon.Append(nil))
	w.Run(2 * time.Millisecond)
	air.Stop()
	return air
}

// tshark 4.0 shows the inverse bit without applying it, so it lists the AIDs that
// are not paged. Past an OLB's first block, it goes on counting in that block.
func TestTsharkReadsTheInverseAndOLBEncodings(t *testing.T) {
	blockBut := func(first phyif.AID, but ...phyif.AID) (aids []phyif.AID) {
		for aid := first; aid < first+frame.AIDsPerBlock; aid++ {
			if !slices.Contains(but, aid) {
				aids = append(aids, aid)
			}
		}
		return aids
	}
	firstBlock := []phyif.AID{2112, 2121, 2130, 2139, 2148, 2157, 2166, 2168, 2175}
	paged := slices.Concat(blockBut(64, 70), blockBut(320, 320, 321, 375), firstBlock, []phyif.AID{2177})
	air := beaconOnAir(t, frame.Elements{}.AddS1GTIM(frame.TIM{DTIMPeriod: 1, Paged: paged}, frame.WholePage))

	want := slices.Concat([]phyif.AID{70, 320, 321, 375, 2177 - frame.AIDsPerBlock}, firstBlock)
	if slices.Sort(want); !slices.Equal(tsharkAIDs(t, air), want) {
		t.Errorf("tshark lists %v, want %v", tsharkAIDs(t, air), want)
	}
	const block = "wlan.s1g.tim.pvb."
	got := air.Tshark("", block+"block_control.encoding_mode", block+"block_control.inverse_bitmap", block+"block_offset", block+"olb.length")
	if want := []string{"0x01,0x00,0x02\t1,1,0\t1,5,1\t9"}; !slices.Equal(got, want) {
		t.Errorf("tshark reads modes, inverse bits, offsets and the OLB's length as %q, want %q", got, want)
	}
}

func TestTsharkReadsAuthenticationControl(t *testing.T) {
	const control = "wlan.s1g.auth_control."
	got := beaconOnAir(t, frame.Elements{}.AddAuthControl(613)).Tshark("", control+"control", control+"deferral", control+"threshold")
	if want := []string{"0\t0\t613"}; !slices.Equal(got, want) {
		t.Errorf("tshark reads %q, want %q", got, want)
	}
}
