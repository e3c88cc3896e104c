//go:build !linux

package wake

import "time"

// Exactly sleeps for a short time. Outside Linux it is only as precise as Go's timers.
func Exactly(d time.Duration) { time.Sleep(d) }
