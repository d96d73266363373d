// Package life judges the service that wland gives on ordinary networks, by the
// promises of docs/service.md. It has only tests.
//
// A seed chooses a band, a promise, and a network to hold to that promise:
//
//	func TestSteady(t *testing.T) {
//		search(t, steady, func(r *trial) {
//			n := r.drawNetwork(r.between(1, 3), r.between(1, 3)) // APs and stations; the fields may be changed
//			w := r.start(n.String())                             // a *simtest.World
//			...
//		})
//	}
//
// Each promise has a file, and a test of its name, which scripts/life runs over many
// seeds. The scenarios in testdata are single cases, which openCase starts.
package life
