package e2e

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"wland/internal/capture/reader"
	"wland/internal/frame"
	"wland/sme"
)

// neighbouringAP adds an AP with no stations to a link, whose own AP heeds it.
func neighbouringAP(name, keys string) string {
	return fmt.Sprintf("[[node]]\nname = %q\nrole = \"ap\"\nssid = %[1]q\nposition = [0, 1]\n%s\n", name, keys)
}

func (r *rig) staIsOn(channel int) {
	r.Helper()
	r.eventually(fmt.Sprint("the station is on channel ", channel), func() bool { return value[int](r, "sta", "status", "channel") == channel })
	r.reaches("sta", "ap")
}

func TestOneTransferSurvivesAMoveASplitAndAnExpansion(t *testing.T) {
	const heeds = `band = "cdmg"
		neighbours = ["ap", "first", "second"]
		min_move_interval = "1s"`
	r := up(t, link(heeds, neighbouringAP("first", "")+neighbouringAP("second", "channel = 3")))
	r.ctl("lab", "kill", "second") // until the AP is there
	traffic := r.startStream("sta", "ap", "10.60.0.1", 0)

	r.on("first", "wlanctl dct request ap")
	r.staIsOn(3)
	r.ctl("lab", "start", "second")
	r.eventually("the band is split", func() bool { return r.succeeds("second", "wlanctl dbc split ap") })
	r.staIsOn(7)
	r.ctl("lab", "kill", "second")
	r.eventually("the AP expands", func() bool { return r.succeeds("ap", "wlanctl dbc expand") })
	r.staIsOn(3)

	traffic.finish()
	if log := r.ctl("lab", "log", "ap"); strings.Count(log, "joined") != 1 {
		t.Error("the station associated more than once")
	}
}

func TestLiveStationThatMissedAMoveFindsItsAP(t *testing.T) {
	r := up(t, link("band = \"cdmg\"\nneighbours = [\"ap\", \"asker\"]", neighbouringAP("asker", "")))
	traffic := r.startStream("sta", "ap", "10.60.0.1", 0)
	r.ctl("lab", "move", "sta", "5000", "0")
	r.on("asker", "wlanctl dct request ap")
	r.eventually("the AP has moved", func() bool { return value[int](r, "ap", "status", "channel") == 3 })
	r.ctl("lab", "move", "sta", "2", "0")
	r.staIsOn(3)
	traffic.finish()
	if log := r.ctl("lab", "log", "ap"); strings.Count(log, "joined") < 2 {
		t.Error("the station heard the announcement after all")
	}
}

func TestDMGStationIsServedInTheLargeBand(t *testing.T) {
	r := up(t, strings.Replace(link(`band = "cdmg"`, third+`band = "dmg"`), `role = "ap"`, "role = \"ap\"\nchannel = 5", 1))
	r.transfer("other", "sta", "10.60.0.2", megabyte)
	if small, large := value[int](r, "sta", "status", "channel"), value[int](r, "other", "status", "channel"); small != 5 || large != 2 {
		t.Errorf("the stations are on channels %d and %d", small, large)
	}
}

func TestRespondersBSSIsSilentInALiveCapture(t *testing.T) {
	const period, duration, count = 100 * 1024 * time.Microsecond, 20 * 1024 * time.Microsecond, 10
	file := filepath.Join(t.TempDir(), "air.pcapng")
	r := up(t, link(`neighbours = ["ap", "asker"]`, neighbouringAP("asker", "")), "--pcap", file)
	r.reaches("sta", "ap")
	r.background("sta", "ping", "-q", "-i", "0.002", "ap")
	r.on("asker", fmt.Sprint("wlanctl qab request ap --period 100TU --duration 20TU --wait --count ", count))
	r.on("sta", "ping -c 5 -i 0.1 ap")
	r.ctl("lab", "down")

	capture, err := os.ReadFile(file)
	r.check(err)
	// Times are the medium's, so a slow host cannot shift them. The first beacon with
	// a Quiet element ties the first period to that clock.
	var first time.Time
	var sent []time.Time
	asker := sme.AddressOf("asker")
	for f, err := range reader.Frames(bytes.NewReader(capture)) {
		r.check(err)
		if frame.KindOf(f.Data) == frame.KindDMGBeacon {
			b, _ := frame.ParseDMGBeacon(f.Data)
			if b.BSSID == asker {
				continue
			}
			if body, ok := b.Elements.Find(frame.ElementQuiet); ok && first.IsZero() {
				quiet, _ := frame.ParseQuiet(body)
				first = f.Time.Add(time.Duration(quiet.Count)*period + quiet.Offset.Duration() - b.Timestamp.Sub(0)%period)
			}
		}
		sent = append(sent, f.Time)
	}
	between := func(from time.Time, length time.Duration) int {
		return len(slices.DeleteFunc(slices.Clone(sent), func(at time.Time) bool { return at.Before(from) || at.Sub(from) > length }))
	}
	const rounding = 1100 * time.Microsecond // the element counts in TUs
	for i := range count {
		start := first.Add(time.Duration(i) * period)
		if n := between(start.Add(rounding), duration-2*rounding); n > 0 {
			t.Errorf("%d frames in quiet period %d", n, i)
		}
	}
	var resumed int
	for i := range 4 {
		resumed += between(first.Add(time.Duration(count+i)*period+rounding), duration-2*rounding)
	}
	if resumed == 0 {
		t.Error("nothing is sent at those times once the periods are over")
	}
}
