package service

import (
	"context"
	"log/slog"
	"net"
	"path/filepath"
	"strings"
	"testing"
)

func TestJournalLines(t *testing.T) {
	var out strings.Builder
	log := slog.New(journalHandler(&out, slog.LevelInfo))
	log.Debug("hidden")
	log.Info("joined", "ssid", "a\n<0>b")
	log.Error("failed")
	if want := "<6>msg=joined ssid=\"a\\n<0>b\"\n<3>msg=failed\n"; out.String() != want {
		t.Errorf("got %q", &out)
	}
}

func TestWatchdogIsFedOnlyByALiveLoop(t *testing.T) {
	address := &net.UnixAddr{Net: "unixgram", Name: filepath.Join(t.TempDir(), "notify")}
	systemd, err := net.ListenUnixgram(address.Net, address)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = systemd.Close() }()
	t.Setenv("NOTIFY_SOCKET", address.Name)
	t.Setenv("WATCHDOG_USEC", "3000")
	t.Setenv("WATCHDOG_PID", "")

	ctx, hang := context.WithCancel(t.Context())
	probes := 0
	Watchdog(ctx, func(alive func()) {
		if probes++; probes <= 2 {
			alive()
		} else {
			hang()
		}
	})
	Stopping()
	Status("no\xff\nREADY=1")
	for _, want := range []string{"WATCHDOG=1", "WATCHDOG=1", "STOPPING=1", "STATUS=no?; READY=1"} {
		message := make([]byte, 64)
		if n, err := systemd.Read(message); err != nil || string(message[:n]) != want {
			t.Fatalf("want %s, got %q, %v", want, message[:n], err)
		}
	}
}
