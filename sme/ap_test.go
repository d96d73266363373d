package sme_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"wland/internal/sim/simtest"
	"wland/phyif"
	"wland/sme"
)

const threeClients = `
[defaults]
ssid = "lab"
security = "open"
[[node]]
name = "sta"
role = "sta"
count = 3
[[node]]
name = "ap"
role = "ap"
`

func TestAdmission(t *testing.T) {
	for key, want := range map[string]struct {
		joined int
		detail string
	}{
		`deny = ["sta3"]`:  {2, "denied"},
		`allow = ["sta1"]`: {1, "denied"},
		`max_stations = 2`: {2, "no room"},
	} {
		t.Run(key, func(t *testing.T) {
			w := simtest.New(t, threeClients+key)
			w.Run(20 * time.Second)
			if got := w.Node("ap").Status().Stations; got != want.joined {
				t.Errorf("%d stations, want %d", got, want.joined)
			}
			for i := 1; i <= 3; i++ {
				sta := w.Node(fmt.Sprint("sta", i))
				if failures := sta.Events("join-failed"); !sta.Joined() && (len(failures) > 12 || !strings.Contains(failures[0].Detail, want.detail)) {
					t.Errorf("sta%d failed %d times, first with %q", i, len(failures), failures[0].Detail)
				}
			}
		})
	}
}

func TestAReloadedDenyListEndsTheAssociation(t *testing.T) {
	w := simtest.New(t, threeClients)
	w.Join()
	w.Node("ap").Reconfigure(func(c *sme.Config) { c.Deny = []phyif.Addr{w.Node("sta2").Addr} })
	if w.Run(2 * time.Second); w.Node("sta2").Joined() || len(w.Node("ap").Events("left")) != 1 {
		t.Errorf("left: %+v", w.Node("ap").Events("left"))
	}
}

func TestAPDropsOnlyAStationThatIsGone(t *testing.T) {
	w := simtest.New(t, threeClients)
	w.Join()
	w.Lab("kill sta1")
	w.Run(2 * time.Minute)
	if left := w.Node("ap").Events("left"); len(left) != 1 || left[0].Peer != w.Node("sta1").Addr || left[0].At < 30*time.Second {
		t.Errorf("left: %+v", left)
	}
}

func TestAToolAnswersInThePolicysPlace(t *testing.T) {
	w := simtest.New(t, simtest.Pair)
	sta, ap := w.Node("sta"), w.Node("ap")
	if _, err := ap.Do(sme.TakeoverRequest{Indications: []sme.Indication{sme.IndicationAssociate}}); err != nil {
		t.Fatal(err)
	}
	asked := func(n int) simtest.Event {
		w.Until(3*time.Second, "a question", func() bool { return len(ap.Events("indication")) == n })
		return ap.Events("indication")[n-1]
	}
	refusal := sme.AnswerRequest{Question: asked(1).Question}
	if _, err := ap.Do(refusal); err != nil {
		t.Fatal(err)
	}
	if _, err := ap.Do(refusal); !errors.Is(err, sme.ErrInvalid) {
		t.Errorf("a second answer: %v", err)
	}
	unanswered := asked(2)
	if len(sta.Events("join-failed")) != 1 {
		t.Error("the refusal did not reach the station")
	}
	w.Until(time.Second, "the station to join", func() bool { return len(ap.Events("joined")) > 0 })
	if waited := ap.Events("joined")[0].At - unanswered.At; waited < 500*time.Millisecond || waited > 520*time.Millisecond {
		t.Errorf("the policy admitted the station after %v", waited)
	}
}
