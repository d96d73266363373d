package sme_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"wland/internal/sim/simtest"
)

// neighbourhood returns a scenario of n BSSs that all hear each other. Each AP
// has the others as neighbours, and takes the keys given for it.
func neighbourhood(defaults string, n int, apKeys ...string) string {
	text := "[defaults]\n" + defaults + "\n"
	if !strings.Contains(defaults, "passphrase") {
		text += "security = \"open\"\n"
	}
	for i := 1; i <= n; i++ {
		keys := ""
		if i <= len(apKeys) {
			keys = apKeys[i-1]
		}
		if !strings.Contains(keys, "neighbours") {
			var others []string
			for j := 1; j <= n; j++ {
				if j != i {
					others = append(others, fmt.Sprintf("\"ap%d\"", j))
				}
			}
			keys += "\nneighbours = [" + strings.Join(others, ", ") + "]"
		}
		text += fmt.Sprintf("[[node]]\nname = \"ap%[1]d\"\nrole = \"ap\"\nssid = \"net%[1]d\"\nposition = [0, %[2]g]\n%[3]s\n", i, 0.5*float64(i), keys)
		text += fmt.Sprintf("[[node]]\nname = \"sta%[1]d\"\nrole = \"sta\"\nssid = \"net%[1]d\"\nposition = [2, %[2]g]\n", i, 0.5*float64(i))
	}
	return text
}

// uplinks returns a flow from each of n stations to its AP.
func uplinks(n int, interval string) (text string) {
	for i := 1; i <= n; i++ {
		text += simtest.Flow(fmt.Sprint("sta", i), fmt.Sprint("ap", i), interval)
	}
	return text
}

// wantError checks that a command fails, with the given words.
func wantError(t *testing.T, n *simtest.Node, command, words string) {
	t.Helper()
	if _, err := n.Try(command); err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("%s: error %v, want one with %q", command, err, words)
	}
}

// At 20 m neither BSS defers to the other, and each AP is nearly always sending.
func TestASaturatedNeighbourBeyondCarrierSenseIsReached(t *testing.T) {
	const farApart = `
		node = [
			{name = "ap1", role = "ap", ssid = "one"},
			{name = "sta1", role = "sta", ssid = "one", position = [0, 2]},
			{name = "ap2", role = "ap", ssid = "two", position = [20, 0], neighbours = ["ap1"]},
			{name = "sta2", role = "sta", ssid = "two", position = [20, 2]},
		]
		air = {loss = 0.1}
		defaults = {security = "open", mcs = 1}
	`
	for seed := range uint64(6) {
		w := simtest.NewSeeded(t, farApart+simtest.Flow("ap1", "sta1", "")+simtest.Flow("ap2", "sta2", ""), seed+1)
		w.Join()
		w.Run(200 * time.Millisecond)
		w.Node("ap1").Must("qab request ap2 --count 10 --wait")
		if left := w.Node("ap1").Events("left"); len(left) > 0 || !w.Node("sta1").Joined() || len(w.Node("sta1").Events("joined")) != 1 {
			t.Errorf("seed %d: the requester lost its own station: %+v", seed+1, left)
		}
	}
}
