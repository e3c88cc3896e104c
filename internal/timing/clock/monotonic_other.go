//go:build !linux

package clock

import "time"

var started = time.Now()

func monotonic() Host { return Host(time.Since(started)) }
