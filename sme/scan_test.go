package sme_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/sim/simtest"
	"wland/phyif"
	"wland/sme"
)

var allBands = []phyif.BandID{phyif.DMG, phyif.MMWave, phyif.CDMG, phyif.QMG, phyif.S1G, phyif.Legacy}

// neighbourOn returns an AP on the last channel of a band.
func neighbourOn(band phyif.BandID, keys string) string {
	channels := band.Band().Channels
	return fmt.Sprintf("\n[[node]]\nname = 'other'\nrole = 'ap'\nssid = 'other'\nposition = [-3, 2]\nchannel = %d\n%s\n", channels[len(channels)-1].Number, keys)
}

func TestAScanFindsANeighbourAndLosesNoPacket(t *testing.T) {
	for _, band := range allBands {
		for _, scanner := range []string{"sta", "ap"} {
			for i, interval := range []phyif.TU{40, 67, 100, 133, 500} {
				t.Run(fmt.Sprint(band, "/", scanner, "/", interval), func(t *testing.T) {
					t.Parallel()
					w := simtest.NewSeeded(t, simtest.Network(fmt.Sprintf("band = %q\npassphrase = 'correct horse'", band),
						fmt.Sprintf("beacon_interval = '%dTU'", interval), "position = [4, 1]")+neighbourOn(band, "")+
						simtest.Flow("ap", "sta", "7ms")+"size = 100"+simtest.Flow("sta", "ap", "11ms")+"size = 100\ntid = 6", uint64(i))
					w.Join()
					w.Run(time.Second)
					found := simtest.Ask[*sme.ScanResult](w.Node(scanner), sme.ScanRequest{}).Networks
					if !slices.ContainsFunc(found, func(b sme.BSSInfo) bool { return b.SSID == "other" }) {
						t.Errorf("found only %+v", found)
					}
					w.Run(time.Second)
					longest := 100.0          // milliseconds
					if band == phyif.MMWave { // a station's turn to send may come once in a beacon interval
						longest += float64(interval)
					}
					var unannounced uint64
					if band == phyif.S1G && scanner == "ap" { // it fetches the neighbour's full beacon in one visit without notice
						unannounced = 6
					}
					for _, f := range w.Flows() {
						if f.Lost > unannounced || !f.Clean() || f.Delay.Max > longest {
							t.Errorf("flow %+v", f)
						}
					}
					if joins := len(w.Node("sta").Events(sme.EventJoined)); joins != 1 {
						t.Errorf("%d joins", joins)
					}
				})
			}
		}
	}
}

// The AP's radio holds several frames whenever the station says that it leaves.
func TestAScanUnderLoadLosesNoPacket(t *testing.T) {
	for band, interval := range map[string]string{"dmg": "40us", "legacy": "1ms", "s1g": "10ms"} {
		t.Run(band, func(t *testing.T) {
			t.Parallel()
			w := simtest.New(t, simtest.Network(simtest.Open(band), "", "position = [3, 0]")+simtest.Flow("ap", "sta", interval)+"tid = 6")
			w.Join()
			w.Run(500 * time.Millisecond)
			w.Node("sta").Must("scan")
			w.Run(500 * time.Millisecond)
			if f := w.Flows()[0]; f.Lost > 0 || f.Delivered == 0 || !f.Clean() {
				t.Errorf("flow %+v", f)
			}
		})
	}
}

func TestScansThatFindNothingGrowRare(t *testing.T) {
	w := simtest.New(t, simtest.Network(simtest.Open("legacy"), "", "position = [100, 0]"))
	w.Join()
	probes := w.Record(simtest.Kind(frame.KindProbeRequest))
	w.Run(time.Hour)
	var scans []phyif.Time
	for i, f := range probes.Frames {
		if i == 0 || f.Start.Sub(probes.Frames[i-1].Start) > time.Second {
			scans = append(scans, f.Start)
		}
	}
	if n := len(scans); n < 8 || n > 9 || scans[n-1].Sub(scans[n-2]) < 19*time.Minute {
		t.Errorf("in an hour it scanned at %v", scans)
	}
}

// Nothing that lacks the link's keys ends it: not a beacon that tells of a restart,
// a goodbye, or a request to associate anew.
func TestForgedSignsOfARestartEndNoProtectedLink(t *testing.T) {
	for _, band := range allBands {
		for _, security := range []string{"wpa2", "wpa3"} {
			for _, keys := range []string{"", "power_save = true\nlisten_interval = '2s'"} {
				if keys != "" && band.Band().Directional {
					continue
				}
				t.Run(fmt.Sprint(band, "/", security, "/", keys != ""), func(t *testing.T) {
					t.Parallel()
					w := simtest.New(t, simtest.Network(fmt.Sprintf("band = %q\nsecurity = %q\npassphrase = 'correct horse'", band, security), "", "position = [3, 0]\n"+keys))
					ap, sta := w.Node("ap"), w.Node("sta")
					early := w.Record(func(f *simtest.Frame) bool { return f.Kind().IsBeacon() || f.Kind() == frame.KindAssocRequest })
					w.Join()
					early.Stop()
					w.Run(3 * time.Second)
					requests := early.Select(simtest.Kind(frame.KindAssocRequest))
					goodbye := frame.Header{Kind: frame.KindDisassoc, RA: sta.Addr, TA: ap.Addr, A3: ap.Addr}
					for round := range 60 {
						sta.Send(simtest.Ethernet(ap.Addr, sta.Addr, "this wakes a station that dozes"))
						w.Run(2 * time.Millisecond)
						switch round % 3 {
						case 0:
							ap.Inject(early.Frames[round%len(early.Frames)].MPDU())
						case 1:
							ap.Inject(frame.ReasonNotAssociated.Append(goodbye.Append(nil)))
						default:
							if !sta.Stats().Power.Saving {
								sta.Inject(requests[0].MPDU())
							}
						}
						w.Run(137 * time.Millisecond)
					}
					w.Run(5 * time.Second)
					if left := append(sta.Events(sme.EventLeft), ap.Events(sme.EventLeft)...); len(left) > 0 || !ap.Reaches("sta", 3*time.Second) {
						t.Errorf("the link ended: %v", left)
					}
					if keys == "" && sta.Stats().Security.SAQueries == 0 {
						t.Error("the station never noticed the forgeries")
					}
				})
			}
		}
	}
}

// Each station's turn to send, and so to say that it is back, comes once in a beacon interval.
func TestScansOnMMWaveLeaveTimeForTheDownlink(t *testing.T) {
	const interval = 500 * 1024 * time.Microsecond
	w := simtest.New(t, simtest.Network(simtest.Open("mmwave"), "beacon_interval = '500TU'", simtest.Circle(4, 20))+simtest.Flow("ap", "sta", "5ms"))
	w.Join()
	w.Run(30 * time.Second)
	for _, f := range w.Flows() {
		if f.Lost > 0 || f.Delay.Max < 100 || f.Delay.Max > 3*interval.Seconds()*1000 {
			t.Errorf("flow %+v", f)
		}
	}
}

func TestAnAPsScanLosesNothingInAServicePeriod(t *testing.T) {
	w := simtest.New(t, simtest.Network(simtest.Open("qmg"), "", "position = [90, 0]\nroaming = false")+simtest.Flow("sta", "ap", "5ms"))
	w.Join()
	w.Node("sta").Must("sp request ap --duration 60TU")
	w.Node("ap").Must("scan")
	w.Node("ap").Must("scan") // while the stations still keep the first one's quiet periods
	w.Run(time.Second)
	if f := w.Flows()[0]; f.Lost > 0 || f.Delivered == 0 {
		t.Errorf("flow %+v", f)
	}
}
