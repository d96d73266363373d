package sme_test

import (
	"fmt"
	"strings"
	"testing"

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
