package sme_test

import (
	"fmt"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/sim/simtest"
	"wland/sme"
)

func isBeacon(f *simtest.Frame) bool { return f.Kind().IsBeacon() }

func TestALinkOutlivesLostBeaconsWhileTheAPAnswers(t *testing.T) {
	for _, band := range []string{"legacy", "s1g"} {
		for _, keys := range []string{"", "power_save = true"} {
			t.Run(band+" "+keys, func(t *testing.T) {
				w := simtest.New(t, simtest.Network(simtest.Open(band), "", "position = [5, 0]\n"+keys)+simtest.Flow("ap", "sta", "300ms"))
				w.Join()
				w.Run(time.Second)
				w.Drop(isBeacon)
				w.Run(10 * time.Second)
				if f := w.Flows()[0]; len(w.Node("sta").Events(sme.EventLeft)) > 0 || f.Lost > 0 || f.Sent-f.Delivered > 5 {
					t.Errorf("it left at %v; flow %+v", w.Node("sta").Events(sme.EventLeft), f)
				}
				w.Until(time.Minute, "the station to give up an AP that it never hears", inState(w.Node("sta"), sme.StateScanning))
			})
		}
	}
}

// The outage is too short for the station's watchdog, and its AP's goodbye falls in it.
func TestAStationFindsOutThatItWasDroppedInAnOutage(t *testing.T) {
	for _, band := range allBands {
		for _, security := range []string{`security = "open"`, `passphrase = "correct horse"`} {
			t.Run(fmt.Sprint(band, " ", security[:8]), func(t *testing.T) {
				t.Parallel()
				w := simtest.New(t, simtest.Network(fmt.Sprintf("band = %q\nchannel = 2\n%s", band, security), "beacon_interval = '1000TU'", "position = [3, 0]"))
				w.Join()
				w.Run(2 * time.Second)
				w.Lab("block ap sta")
				w.Node("ap").Must("disconnect sta")
				w.Run(2 * time.Second)
				w.Lab("unblock ap sta")
				w.Until(20*time.Second, "a new association", w.Node("sta").Joined)
			})
		}
	}
}

func TestAStationFindsOutThatItsAssociationNeverTook(t *testing.T) {
	for _, security := range []string{`security = "open"`, "security = 'wpa2'\npassphrase = 'correct horse'"} {
		w := simtest.New(t, simtest.Network("band = 'legacy'\nchannel = 1\n"+security, "", "position = [3, 0]"))
		responses := w.Record(simtest.Kind(frame.KindAssocResponse))
		unheard := w.Drop(simtest.From("sta"), simtest.Kind(frame.KindAck), func(*simtest.Frame) bool { return len(responses.Frames) > 0 })
		w.Until(time.Second, "the AP to give up", func() bool { return len(responses.Frames) > 0 && w.Node("ap").Status().Stations == 0 })
		unheard.Stop()
		w.Until(time.Second, "a new association", w.Node("sta").Joined)
	}
}

// The Null that says so overtakes what the AP's radio already holds.
func TestFramesInTheRadioWaitForAStationThatHasLeft(t *testing.T) {
	w := simtest.New(t, simtest.Network(simtest.Open("legacy")+"aggregation = false", "", "position = [3, 0]")+simtest.Flow("ap", "sta", "500us"))
	w.Join()
	w.Node("sta").Must("scan")
	if w.Run(time.Second); w.Node("ap").Stats().Drops.Failed > 0 {
		t.Errorf("the AP's radio gave up %d frames", w.Node("ap").Stats().Drops.Failed)
	}
}
