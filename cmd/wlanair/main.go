// Command wlanair is the shared medium of the software PHY. It runs the lower
// MAC of each wland that connects, and carries their frames in real time.
package main

import (
	"context"
	"flag"
	"fmt"
	"log/slog"
	"os"
	"os/signal"
	"syscall"

	"wland/internal/lab/medium"
	"wland/internal/version"
	"wland/sme"
)

func main() {
	var cfg medium.Config
	flag.StringVar(&cfg.Socket, "socket", sme.DefaultConfig().Radio.Device, "listen for daemons at this `path`")
	flag.StringVar(&cfg.Scenario, "scenario", "", "take positions and [air] from this `file` or built-in scenario")
	flag.StringVar(&cfg.Capture, "pcap", "", "capture every transmission to this pcapng `file`")
	flag.Uint64Var(&cfg.Seed, "seed", 1, "seed for backoff and noise")
	flag.StringVar(&cfg.Control, "control", "", "for wlanctl lab: take its commands at this `path`")
	flag.StringVar(&cfg.Origin, "origin", "", "for wlanctl lab: the `file` that the scenario is a copy of")
	showVersion := flag.Bool("version", false, "print the version")
	flag.Parse()
	if *showVersion {
		fmt.Println("wlanair", version.String())
		return
	}
	if flag.NArg() > 0 {
		fmt.Fprintf(os.Stderr, "wlanair: unexpected argument %q\n", flag.Arg(0))
		flag.Usage()
		os.Exit(2)
	}
	cfg.Log = slog.New(slog.NewTextHandler(os.Stderr, nil))
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)
	if err := medium.Run(ctx, cfg); err != nil {
		fmt.Fprintln(os.Stderr, "wlanair:", err)
		os.Exit(1)
	}
}
