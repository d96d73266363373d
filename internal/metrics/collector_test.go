package metrics

import (
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"strings"
	"testing"
	"time"

	"wland/nl"
	"wland/phyif"
	"wland/sme"
)

type fakeDaemon struct{ nl.Backend }

func (fakeDaemon) Describe(done func(nl.Daemon)) { done(nl.Daemon{Version: "1.2", Wakeups: 5}) }

func (fakeDaemon) Do(request sme.Request, done func(sme.Reply, error)) {
	switch request.(type) {
	case sme.StatusRequest:
		done(&sme.Status{State: sme.StateRunning, SSID: "a\"\xff", Lag: sme.Duration(2 * time.Millisecond), Airtime: sme.Airtime{Tx: 0.5},
			Faults: []sme.Fault{{Cause: sme.CauseWrongPassphrase}}}, nil)
	case sme.StatsRequest:
		stats := &sme.Stats{Radio: sme.RadioStats{TxTime: sme.Duration(time.Second)}}
		stats.TxBytes, stats.QueuedBytes, stats.Drops.QueueFull = 1000, 30, 7
		stats.Faults.Unacknowledged = 4
		done(stats, nil)
	default:
		peers := make([]sme.PeerInfo, maxPeers+3)
		for i := range peers {
			peers[i].Address, peers[i].Signal, peers[i].Beam = phyif.Addr{2, 4: byte(i >> 8), byte(i)}, -60, &sme.BeamInfo{TxSector: 9}
			peers[i].SignalStale = i == 1
		}
		done(&sme.Stations{Stations: peers}, nil)
	}
}

func TestScrape(t *testing.T) {
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	server, err := Listen("127.0.0.1:0", fakeDaemon{}, slog.New(slog.DiscardHandler))
	check(err)
	response, err := http.Get(fmt.Sprintf("http://%v/metrics", server.listener.Addr()))
	check(err)
	page, err := io.ReadAll(response.Body)
	check(err)
	check(response.Body.Close())
	check(server.Close())
	if response.StatusCode != http.StatusOK {
		t.Fatalf("two fields may have given one name:\n%.1000s", page)
	}
	for _, want := range []string{
		"# TYPE wland_tx_bytes_total counter\nwland_tx_bytes_total 1000\n",
		"# TYPE wland_queued_bytes gauge\nwland_queued_bytes 30\n",
		"wland_drops_queue_full_total 7\n", "wland_radio_tx_time_seconds_total 1\n", "wland_medium_lag_seconds 0.002\n",
		"wland_airtime_tx 0.5\n", "wland_daemon_wakeups_total 5\n", "wland_peers_omitted 3\n", "process_resident_memory_bytes",
		`wland_peer_signal_dbm{peer="02:00:00:00:00:ff"} -60`, `wland_peer_beam_tx_sector{peer="02:00:00:00:00:00"} 9`,
		`wland_peer_tx_airtime_seconds_total{peer="02:00:00:00:00:00"} 0`, "wland_power_energy_joules_total 0\n",
		`wland_fault{cause="wrong-passphrase"} 1`, `wland_fault{cause="codel"} 0`, "wland_faults_unacknowledged_total 4\n",
		`wland_peer_signal_stale{peer="02:00:00:00:00:01"} 1`, `wland_peer_rate_stale{peer="02:00:00:00:00:01"} 0`,
		`ssid="a\"\\xff",state="running",version="1.2"} 1`,
	} {
		if !strings.Contains(string(page), want) {
			t.Errorf("no %q", want)
		}
	}
}
