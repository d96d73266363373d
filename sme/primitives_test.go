package sme_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/sim/simtest"
	"wland/sme"
)

func TestResetStartsAfresh(t *testing.T) {
	for _, name := range []string{"ap", "sta"} {
		w := simtest.New(t, simtest.Pair)
		w.Join()
		associations := w.Record(simtest.Kind(frame.KindAssocRequest))
		w.Node(name).Must("reset")
		w.Until(time.Second, "the link to end", func() bool { return w.Node("sta").Peer("ap") == nil })
		w.Join()
		if len(associations.Select()) == 0 || !w.Node("sta").Reaches("ap", time.Second) {
			t.Errorf("after a reset of %s there is no new link", name)
		}
	}
}

func TestSAQueryOnRequest(t *testing.T) {
	open := simtest.New(t, simtest.Pair)
	open.Join()
	if _, err := open.Node("sta").Try("saquery"); !errors.Is(err, sme.ErrInvalid) {
		t.Errorf("on an open link: %v", err)
	}

	w := simtest.New(t, strings.Replace(simtest.Pair, `security = "open"`, `passphrase = "correct horse"`, 1))
	w.Join()
	w.Node("sta").Must("saquery")
	w.Node("ap").Must("saquery sta")
	w.Drop(simtest.From("ap"), simtest.Kind(frame.KindAction))
	if _, err := w.Node("sta").Try("saquery"); !errors.Is(err, sme.ErrTimeout) {
		t.Errorf("with the answers lost: %v", err)
	}
}
