// Package service is what wland and wlanair need to run under systemd: logs that
// the journal understands, readiness, and the watchdog. All of it also works,
// or does nothing, without systemd.
package service

import (
	"context"
	"strings"
	"time"

	"github.com/coreos/go-systemd/v22/daemon"
)

// ExitConfig is the exit code for a wrong file or command line: EX_CONFIG of
// sysexits.h. The units do not restart after it.
const ExitConfig = 78

func notify(state string) {
	_, _ = daemon.SdNotify(false, state) // if systemd does not hear, it acts on that
}

// Ready says that the service has started.
func Ready() { notify(daemon.SdNotifyReady) }

// Stopping says that the service is on its way out.
func Stopping() { notify(daemon.SdNotifyStopping) }

// Status sets the line that "systemctl status" shows. A line end would begin
// another assignment, and systemd ignores a status that is not UTF-8.
func Status(line string) {
	notify("STATUS=" + strings.ToValidUTF8(strings.NewReplacer("\n", "; ", "\x00", "").Replace(line), "?"))
}

// Watchdog feeds systemd's watchdog until ctx ends, and returns at once if there
// is none. Each time, it first passes probe a function, which the service's own
// loop must call: so a loop that hangs starves the watchdog.
func Watchdog(ctx context.Context, probe func(alive func())) {
	limit, err := daemon.SdWatchdogEnabled(false)
	if err != nil || limit == 0 {
		return
	}
	answered := make(chan struct{}, 1)
	for {
		probe(func() { answered <- struct{}{} })
		select {
		case <-ctx.Done():
			return
		case <-answered:
			notify(daemon.SdNotifyWatchdog)
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(limit / 3):
		}
	}
}
