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
	for want, c := range map[sme.Limit]struct{ text, lab string }{
		sme.LimitNone:    {text: trickle},
		sme.LimitBand:    {text: flood},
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
			w.Join()
			w.Run(1100 * time.Millisecond)
			if status := w.Node("sta").Status(); status.Limit != want {
				t.Errorf("limit %q, with airtime %+v and link %+v", status.Limit, status.Airtime, status.Link)
			}
		})
	}
}
