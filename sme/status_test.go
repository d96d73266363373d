package sme_test

import (
	"testing"
	"time"

	"wland/internal/sim/simtest"
	"wland/sme"
)

func TestStatusNamesTheLimit(t *testing.T) {
	trickle, flood := simtest.Flow("sta", "ap", "1ms"), simtest.Flow("sta", "ap", "")
	const neighbour = "[[node]]\nname = \"other\"\nrole = \"sta\"\nposition = [1, 0.1]\nmcs = 1\n"
	for want, c := range map[sme.Limit]struct {
		text, lab string
		load      float64
	}{
		sme.LimitNone:    {text: trickle, load: 0.9},
		sme.LimitHost:    {text: simtest.Flow("sta", "ap", "200us"), load: 0.9},
		sme.LimitBand:    {text: flood, load: 0.9},
		sme.LimitMCS:     {text: "mcs = 4\n" + trickle},
		sme.LimitSignal:  {text: trickle, lab: "move sta 40 0"},
		sme.LimitRetries: {text: trickle + "[air]\nloss = 0.25\n"},
		sme.LimitAirtime: {text: trickle + neighbour + simtest.Flow("other", "ap", "")},
	} {
		t.Run(string(want), func(t *testing.T) {
			w := simtest.New(t, simtest.Pair+c.text)
			if c.lab != "" {
				w.Lab(c.lab)
			}
			w.HostLoad = c.load
			w.Join()
			w.Run(1100 * time.Millisecond)
			if status := w.Node("sta").Status(); status.Limit != want {
				t.Errorf("limit %q, with airtime %+v and link %+v", status.Limit, status.Airtime, status.Link)
			}
		})
	}
}
