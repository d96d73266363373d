// Package version tells which build of the programs this is.
package version

import "runtime/debug"

// release is set by the linker when a package is built.
var release string

// String returns the release, or else the commit that was built.
func String() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, setting := range info.Settings {
			if setting.Key == "vcs.revision" {
				return "devel+" + setting.Value[:min(12, len(setting.Value))]
			}
		}
	}
	return "devel"
}
