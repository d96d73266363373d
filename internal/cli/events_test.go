package cli

import (
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// A test of package nl holds the manual's table to the events that sme emits.
func TestEventKindsAreThoseOfTheManual(t *testing.T) {
	page, err := os.ReadFile("../../docs/netlink.md")
	if err != nil {
		t.Fatal(err)
	}
	_, table, _ := strings.Cut(string(page), "| `event` | Meaning |\n")
	table, _, _ = strings.Cut(table, "\n\n")
	var kinds []string
	for _, row := range regexp.MustCompile("(?m)^\\| `(.*?)` \\|").FindAllStringSubmatch(table, -1) {
		kinds = append(kinds, strings.Split(row[1], "`, `")...)
	}
	if diff := cmp.Diff(slices.Sorted(slices.Values(eventKinds)), slices.Sorted(slices.Values(kinds))); diff != "" {
		t.Errorf("eventKinds differs from the table in docs/netlink.md:\n%s", diff)
	}
}
