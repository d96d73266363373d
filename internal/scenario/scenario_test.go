package scenario

import (
	"math"
	"os"
	"reflect"
	"strings"
	"testing"

	"wland/internal/conf"
	"wland/sme"
)

// base is 13 lines long.
const base = `[defaults]
ssid = "lab"
security = "open"
roaming = false
[[node]]
name = "ap"
role = "ap"
allow = ["sta", "02-00-00-00-00-09"]
[[node]]
name = "sta"
role = "sta"
count = 4
position = [10, 0]
`

func mustParse(t *testing.T, text string) *Scenario {
	t.Helper()
	s, err := Parse("f", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestCountedNodesExpand(t *testing.T) {
	s := mustParse(t, base+`radius = 3
		ip = "10.0.0.254/16"
		passphrase = "overrules the default"
		[[flow]]
		from = "sta"
		to = "ap"
		[[event]]
		at = "2s"
		node = "sta"
		run = "wlanctl status"
		[[event]]
		at = "1s"
		run = "lab move sta2 -1 2.5"`)
	ap, third := s.Nodes[0].Config, s.Nodes[3]
	if !ap.Roaming || len(ap.Allow) != 5 || ap.Allow[2] != sme.AddressOf("sta3") {
		t.Errorf("the AP has %+v", ap)
	}
	if c := third.Config; third.Name != "sta3" || third.Placement.Position.X != 7 || c.IP.String() != "10.0.1.0/16" ||
		c.Roaming || c.Security != sme.SecurityWPA3 || c.Address != ap.Allow[2] {
		t.Errorf("the third station is %+v", third)
	}
	if len(s.Flows) != 4 || s.Flows[2].From != third || s.Flows[2].Size != 1500 {
		t.Errorf("flows: %+v", s.Flows)
	}
	if len(s.Events) != 5 || s.Events[0].Change.To.X != -1 || s.Events[3].Node != third || s.Events[3].Run != "status" {
		t.Errorf("events: %+v", s.Events)
	}
}

func TestDiscIsEvenlyFilled(t *testing.T) {
	s := mustParse(t, strings.Replace(base, "count = 4", "count = 9999\nradius = 100\nlayout = 'Disc'", 1))
	inner := 0
	for _, n := range s.Nodes[1:] {
		if p := n.Placement.Position; math.Hypot(p.X-10, p.Y) < 50 {
			inner++
		}
	}
	if inner != 2500 {
		t.Errorf("%d of 9999 nodes are in the inner quarter of the area", inner)
	}
}

func TestErrors(t *testing.T) {
	const node, flow, event = "[[node]]\nrole = 'sta'\n", "[[flow]]\nfrom = 'sta'\n", "[[event]]\nat = '1s'\n"
	for tail, want := range map[string]string{
		"posiiton = 1":                      `f:14: unknown key "posiiton": did you mean "position"?`,
		"channel = 99":                      "f:14: channel: ",
		"isolate = true":                    `f:14: isolate: works only with role = "ap"`,
		"neighbours = ['app']":              `f:14: neighbours: no node is called "app": did you mean "ap"?`,
		"ip = '10.0.0.254/24'":              "f:14: ip: 10.0.0.254/24 leaves no room for 4 nodes",
		"drift = 1e3":                       "f:14: drift: ",
		"[air]\nloss = 10":                  "f:15: loss: is a chance",
		"[[nodes]]":                         `f:14: unknown key "nodes": did you mean "node"?`,
		node:                                "f:14: name: is missing",
		node + "name = 'sta2'":              `f:16: name: another node is already called "sta2"`,
		node + "name = '../x'":              "f:16: name: ",
		node + "name = 'x'\ncount = 9996":   "f:17: count: a scenario may have at most 10000 nodes",
		node + "name = 'x'\nradius = 1":     "f:17: radius: places counted nodes",
		flow:                                "f:14: to: is missing",
		flow + "to = 'ap'\nsize = 1":        "f:17: size: ",
		flow + "to = 'ap'\ninterval = '0s'": "f:17: interval: ",
		flow + "to = 'sta'":                 "f:16: to: is the same",
		event + "run = 'status'":            "f:14: node: is missing",
		event + "run = 'lab move ap 1'":     "f:16: run: write lab move NODE X Y",
		event + "run = 'lab move ap 1 nan'": "f:16: run: the coordinates",
		event + "run = 'lab down'":          "f:16: run: the lab commands",
	} {
		if _, err := Parse("f", []byte(base+tail)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v; want %s", tail, err, want)
		}
	}
	if _, err := Load("offce"); err == nil || !strings.Contains(err.Error(), `did you mean "office"?`) {
		t.Error(err)
	}
}

func TestEveryKeyIsDocumented(t *testing.T) {
	for page, tables := range map[string][]any{
		"configuration.md": {sme.Config{}, sme.Network{}},
		"scenarios.md":     {nodeKeys{}, airKeys{}, flowKeys{}, eventKeys{}, wallKeys{}, bodyKeys{}},
	} {
		text, err := os.ReadFile("../../docs/" + page)
		if err != nil {
			t.Fatal(err)
		}
		for _, table := range tables {
			for _, key := range conf.Keys(reflect.TypeOf(table)) {
				if !strings.Contains(string(text), "`"+key+"`") && !strings.Contains(string(text), "[["+key+"]]") {
					t.Errorf("docs/%s lacks the key %s", page, key)
				}
			}
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, b := range Builtins() {
		text, _ := Source(b.Name)
		f.Add(string(text))
	}
	f.Fuzz(func(t *testing.T, text string) {
		if strings.Contains(text, "_file") {
			t.Skip("would read files")
		}
		if s, err := Parse("f", []byte(text)); err == nil && (len(s.Nodes) == 0 || len(s.Nodes) > MaxNodes) {
			t.Fatalf("%d nodes", len(s.Nodes))
		}
	})
}
