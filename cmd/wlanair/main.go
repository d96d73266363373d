// Command wlanair is the shared medium of the software PHY. It runs the lower
// MAC of each wland that connects, and carries their frames in real time.
package main

import (
	"errors"
	"fmt"
	"os"

	"wland/internal/lab/medium"
	"wland/internal/service"
)

func main() {
	if err := medium.Command().Execute(); err != nil {
		fmt.Fprintln(os.Stderr, "wlanair:", err)
		if errors.As(err, new(*medium.ConfigError)) {
			os.Exit(service.ExitConfig)
		}
		os.Exit(1)
	}
}
