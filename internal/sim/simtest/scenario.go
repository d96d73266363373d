package simtest

import "fmt"

// Pair is an open dmg network of the nodes "ap" and "sta", 2 m apart. It ends
// inside [defaults], so keys that follow it apply to both; tables may follow.
const Pair = Nodes + `
[defaults]
ssid = "lab"
security = "open"
`

// Nodes is the nodes of [Pair] without its defaults.
const Nodes = `
[[node]]
name = "ap"
role = "ap"
[[node]]
name = "sta"
role = "sta"
position = [2, 0]
`

// Network returns a scenario of the nodes "ap" and "sta" with the SSID "lab", given
// further keys of the defaults and of each node. It ends inside the station's
// table.
func Network(defaults, ap, sta string) string {
	return fmt.Sprintf(`
[defaults]
ssid = "lab"
%s
[[node]]
name = "ap"
role = "ap"
%s
[[node]]
name = "sta"
role = "sta"
%s
`, defaults, ap, sta)
}

// Open returns the keys of an open network on a band.
func Open(band string) string { return fmt.Sprintf("band = %q\nsecurity = \"open\"\n", band) }

// Circle returns the keys that make a node so many, at a distance in metres.
func Circle(count int, radius float64) string {
	return fmt.Sprintf("count = %d\nradius = %g\n", count, radius)
}

// Flow returns a [[flow]] table, to which more keys may be added. An empty
// interval saturates the link.
func Flow(from, to, interval string) string {
	table := fmt.Sprintf("\n[[flow]]\nfrom = %q\nto = %q\n", from, to)
	if interval != "" {
		table += fmt.Sprintf("interval = %q\n", interval)
	}
	return table
}
