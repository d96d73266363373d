package e2e

import (
	"strings"
	"testing"
)

func TestServicePeriodsLive(t *testing.T) {
	r := up(t, link("", third))
	counter := func(node, name string) int { return value[int](r, node, "stats", name) }
	r.on("sta", "wlanctl sp request ap --period 100TU --duration 40TU")
	r.on("other", "wlanctl sp request sta --period 50TU --duration 4TU --protect")
	r.eventually("both SPs are announced", func() bool { return strings.Count(r.on("ap", "wlanctl sp list"), " sp ") == 2 })

	r.eventually("the source sends in its SP", func() bool {
		r.transfer("sta", "ap", "10.60.0.1", 20*megabyte)
		return counter("sta", "allocations.service_periods") > 0
	})

	const size, few = 20 * megabyte, 20 // ARP goes through the AP
	r.eventually("the stations use their protected period", func() bool {
		before := counter("ap", "relayed")
		r.transfer("other", "sta", "10.60.0.2", size)
		if relayed := counter("ap", "relayed") - before; relayed > few {
			t.Fatalf("the AP relayed %d frames of a direct transfer", relayed)
		}
		return counter("other", "allocations.protected") > 0
	})

	r.on("other", "wlanctl sp delete")
	r.on("ap", "wlanctl sp delete sta")
	r.eventually("the BSS is CBAP Only again", func() bool { return value[bool](r, "sta", "sp list", "cbap_only") })
	r.transfer("other", "sta", "10.60.0.2", size)
}
