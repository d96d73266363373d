package e2e

import (
	"strings"
	"testing"

	"wland/sme"
)

const twoPairs = `
node = [
	{name = "ap", role = "ap", ip = "10.60.0.1/24"},
	{name = "a", role = "sta", position = [-1.5, 4], ip = "10.60.0.2/24"},
	{name = "b", role = "sta", position = [1.5, 4], ip = "10.60.0.3/24"},
	{name = "c", role = "sta", position = [-1.5, -4], ip = "10.60.0.4/24"},
	{name = "d", role = "sta", position = [1.5, -4], ip = "10.60.0.5/24"},
]
defaults = {band = "cdmg", channel = 5, ssid = "e2e", passphrase = "sixty gigahertz", mcs = 1}
`

// The gain is the simulator's to measure: here it would depend on the machine's load.
func TestSpatialSharingLive(t *testing.T) {
	r := up(t, twoPairs)
	overlapping := func() bool {
		var sps []sme.AllocationInfo
		for _, a := range value[[]sme.AllocationInfo](r, "ap", "sp list", "allocations") {
			if a.Use == sme.UseSP {
				sps = append(sps, a)
			}
		}
		return len(sps) == 2 && sps[0].Start == sps[1].Start
	}
	r.on("a", "wlanctl sp request b --duration 38TU")
	r.on("c", "wlanctl sp request d --duration 38TU")
	r.on("ap", "wlanctl sharing on")
	r.eventually("the SPs overlap", overlapping)

	first, second := r.startStream("a", "b", "10.60.0.3", 5*megabyte), r.startStream("c", "d", "10.60.0.5", 5*megabyte)
	first.finish()
	second.finish()
	if !overlapping() {
		t.Error("the AP parted two pairs that cannot disturb each other:\n" + strings.TrimSpace(r.on("ap", "wlanctl sharing table")))
	}
	r.on("ap", "wlanctl sharing off")
	r.eventually("the SPs are apart", func() bool { return !overlapping() })
}
