package sme_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"strings"
	"testing"
	"time"

	"wland/internal/frame"
	"wland/internal/rsn"
	"wland/internal/rsn/cipher"
	"wland/internal/rsn/sae"
	"wland/internal/sim/simtest"
	"wland/phyif"
)

// intruder is a node that joins nothing, and only gives frames a place to come from.
const intruder = `
[[node]]
name = "intruder"
role = "sta"
position = [0, 2]
ssid = "elsewhere"
security = "open"
`

func liveHeap() int64 {
	runtime.GC()
	var m runtime.MemStats
	runtime.ReadMemStats(&m)
	return int64(m.HeapAlloc)
}

// joinAttempts returns the kinds and bodies of the frames that start a join.
func joinAttempts(t *testing.T, suite cipher.Suite) (kinds []frame.Kind, bodies [][]byte) {
	password, err := sae.NewPassword("lab", cipher.NewSecret([]byte("a guess")))
	if err != nil {
		t.Fatal(err)
	}
	client, err := sae.NewClient(password, sae.HashToElement, phyif.Addr{}, phyif.Addr{}, rand.NewChaCha8([32]byte{}))
	if err != nil {
		t.Fatal(err)
	}
	commit, open := client.Next(), frame.Auth{Algorithm: frame.OpenSystem, Step: 1}
	elements := frame.Elements(nil).Add(frame.ElementSSID, []byte("lab"))
	request := frame.AssocRequest{Elements: append(elements, rsn.Policy{WPA2: true, Cipher: suite}.Advertise()...)}
	return []frame.Kind{frame.KindAuth, frame.KindAuth, frame.KindAssocRequest}, [][]byte{commit.Append(nil), open.Append(nil), request.Append(nil)}
}

func TestFloodOfJoinAttempts(t *testing.T) {
	for band, suite := range map[string]cipher.Suite{"dmg": cipher.GCMP, "legacy": cipher.CCMP} {
		t.Run(band, func(t *testing.T) {
			s := startSecured(t, securedNetwork(band, "wpa2+wpa3", "wpa3")+intruder+simtest.Flow("sta", "ap", "5ms")+simtest.Flow("ap", "sta", "5ms"))
			s.air.Stop()
			s.Node("intruder").Must("disconnect")
			s.awaitLink()
			calm := s.Measure(time.Second)
			kinds, bodies := joinAttempts(t, suite)
			// The intruder waits for a gap: to talk over others would be jamming.
			var quiet phyif.Time
			s.Record(func(f *simtest.Frame) bool {
				quiet = max(quiet, f.End.Add(2*f.Band.Band().SIFS))
				return false
			})
			sent := 0
			flood := func(d time.Duration) { // up to 1000 a second, each from a new address
				for end := s.Now() + d; s.Now() < end; sent++ {
					h := s.header(kinds[sent%len(kinds)], s.sta, s.ap.Addr)
					h.TA = phyif.Addr{6, 0, 0, byte(sent >> 16), byte(sent >> 8), byte(sent)}
					for quiet.Sub(0) > s.Now() {
						s.Run(quiet.Sub(0) - s.Now())
					}
					s.Node("intruder").Inject(append(h.Append(nil), bodies[sent%len(kinds)]...))
					s.Run(time.Millisecond)
				}
			}
			flood(3 * time.Second)
			// Pools and caches fill now and then, but a leak would grow in every period.
			before, began, grown := s.Flows(), s.Now(), int64(math.MaxInt64)
			const settled = 16 << 10
			for period := 0; period < 3 || grown > settled && period < 12; period++ {
				heap := liveHeap()
				flood(3 * time.Second)
				grown = min(grown, liveHeap()-heap)
			}
			length := s.Now() - began
			for i, f := range s.Flows() {
				share := 8 * float64(f.Size) * float64(f.Delivered-before[i].Delivered) / length.Seconds() / 1e6 / calm[i]
				if t.Logf("%s to %s: %.3f of the calm goodput", f.From, f.To, share); share < 0.9 {
					t.Error("the joined station was not served")
				}
			}
			exchanges, peers := s.ap.Stats().Security.SAEExchanges, s.ap.Status().Stations
			t.Logf("the heap grew by %d octets in its best period; %d SAE exchanges, %d peers", grown, exchanges, peers)
			if grown > settled || exchanges == 0 || exchanges > 5 {
				t.Error("the AP keeps state for strangers")
			}
			s.CheckFlows()
			s.wantUndisturbed()

			// A station with the passphrase gets in meanwhile, by way of a token.
			s.Lab("stop sta")
			flood(200 * time.Millisecond)
			s.Lab("start sta")
			start := s.Now()
			for !s.sta.Joined() {
				if flood(10 * time.Millisecond); s.Now() > start+30*time.Second {
					t.Fatal("the station cannot join during the flood")
				}
			}
			t.Logf("joined in %v", s.Now()-start)
		})
	}
}

// crowd is a scenario in which many stations join at once.
func crowd(band, security string, stations int) string {
	return strings.Replace(securedNetwork(band, security, security), "position = [2, 0]", fmt.Sprintf("count = %d\nradius = 2", stations), 1)
}

func TestCrowdJoinsWithSAE(t *testing.T) {
	for _, band := range []string{"dmg", "legacy"} {
		w := simtest.New(t, crowd(band, "wpa3", 100))
		w.Join()
		t.Logf("%s: 100 stations joined in %v", band, w.Now())
		w.Run(time.Second)
		w.Node("ap").Must("rekey")
		if got := w.Node("ap").Status().Stations; got != 100 || len(w.Node("ap").Events("left")) > 0 {
			t.Errorf("%s: %d stations are left", band, got)
		}
	}
}

// BenchmarkCrowdJoins shows what security adds to the cost of a simulation.
func BenchmarkCrowdJoins(b *testing.B) {
	for _, security := range []string{"open", "wpa2", "wpa3"} {
		b.Run(security, func(b *testing.B) {
			for b.Loop() {
				simtest.New(b, crowd("dmg", security, 100)).Join()
			}
		})
	}
}
