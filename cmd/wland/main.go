// Command wland runs one 802.11 station or AP behind a TAP interface.
package main

import (
	"errors"
	"fmt"
	"os"

	"wland/internal/daemon"
	"wland/internal/service"
)

func main() {
	if err := daemon.Command().Execute(); err != nil {
		fmt.Fprintln(os.Stderr, "wland:", err)
		if errors.As(err, new(*daemon.ConfigError)) {
			os.Exit(service.ExitConfig)
		}
		os.Exit(1)
	}
}
