// Package version says which cenlmc this is.
package version

import (
	"runtime/debug"
	"slices"
)

// release is set by the linker for `make dist`.
var release string

// String returns the release, the module version, or "devel".
func String() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok && !slices.Contains([]string{"", "(devel)"}, info.Main.Version) {
		return info.Main.Version
	}
	return "devel"
}
