// Package buildinfo names this build of driftless.
package buildinfo

import (
	"runtime"
	"runtime/debug"
	"strings"
)

// Version is this build's version, as the Go tools stamped it.
func Version() string {
	if info, ok := debug.ReadBuildInfo(); ok && strings.HasPrefix(info.Main.Version, "v") {
		return info.Main.Version[1:]
	}
	return "0.0.0-dev"
}

// Product names this build in protocol headers.
func Product() string { return "driftless/" + Version() }

// Description describes this build for a person.
func Description() string {
	return "driftless " + Version() + " (" + runtime.Version() + ", " + runtime.GOOS + "/" + runtime.GOARCH + ")"
}
