package lab

import (
	"os"
	"path/filepath"
	"strings"

	"wland/phyif"
)

// AddressHere returns the address of a node of the lab that the caller's network
// namespace belongs to. It serves those who came in by "ip netns exec".
func AddressHere(node string) (phyif.Addr, bool) {
	own, _ := os.Stat("/proc/self/ns/net") // nil is the same as no file
	namespaces, _ := os.ReadDir(namespaceRoot)
	for _, namespace := range namespaces {
		if info, _ := os.Stat(filepath.Join(namespaceRoot, namespace.Name())); !os.SameFile(own, info) {
			continue
		}
		name, _, _ := strings.Cut(namespace.Name(), "-")
		if l, err := New(name); err == nil && l.Load() == nil {
			return l.scenario.Address(node)
		}
	}
	return phyif.Addr{}, false
}
