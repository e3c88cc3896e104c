// Package buildinfo reports the version of this build of driftless.
package buildinfo

import (
	"runtime"
	"runtime/debug"
	"strings"
)

// Version returns the module version that the Go tools stamped on this build, without its "v", or "0.0.0-dev".
func Version() string {
	if info, ok := debug.ReadBuildInfo(); ok && strings.HasPrefix(info.Main.Version, "v") {
		return info.Main.Version[1:]
	}
	return "0.0.0-dev"
}

// Product returns the product token for headers such as Server and User-Agent: "driftless/VERSION".
func Product() string { return "driftless/" + Version() }

// Description returns the version, Go release and platform, for a person to read.
func Description() string {
	return "driftless " + Version() + " (" + runtime.Version() + ", " + runtime.GOOS + "/" + runtime.GOARCH + ")"
}
