package e2e

import "testing"

func TestS1GDaemonsPingThroughTheModem(t *testing.T) {
	for name, keys := range map[string]string{"one antenna": "", "two steered streams": "antennas = 2\nldpc = true"} {
		t.Run(name, func(t *testing.T) {
			r := up(t, link("band = \"s1g\"\n"+keys, "[air]\nfidelity = \"iq\""))
			r.on("sta", "ping -c 3 -i 0.2 -s 1400 -w 60 10.60.0.1")
		})
	}
}
