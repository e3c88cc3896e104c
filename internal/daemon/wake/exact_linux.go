package wake

import (
	"syscall"
	"time"
)

// Exactly sleeps for a short time with nanosleep(2), because Go's own timers may be a millisecond late.
func Exactly(d time.Duration) {
	if d <= 0 {
		return
	}
	left := syscall.NsecToTimespec(int64(d))
	for {
		// With a valid duration, the only possible error is an interruption by a signal.
		if syscall.Nanosleep(&left, &left) != syscall.EINTR {
			return
		}
	}
}
