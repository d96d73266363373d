package cli

import "github.com/spf13/cobra"

// stationCommands holds what each file has registered.
var stationCommands []func(*session) *cobra.Command

// session is what the station commands of one run share.
type session struct {
	interfaceName string
}
