package e2e

import "testing"

func TestDaemonsPingThroughTheModem(t *testing.T) {
	r := up(t, link("", "[air]\nfidelity = \"iq\""))
	r.on("sta", "ping -c 3 -i 0.2 -s 1400 -w 60 10.60.0.1")
}
