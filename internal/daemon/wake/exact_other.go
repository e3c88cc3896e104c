//go:build !linux

package wake

import "time"

// Exactly sleeps for a short time.
func Exactly(d time.Duration) { time.Sleep(d) }
