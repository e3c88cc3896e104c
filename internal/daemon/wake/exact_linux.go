package wake

import (
	"syscall"
	"time"
)

// Exactly sleeps for a short time. Go's own timers may be a millisecond late.
func Exactly(d time.Duration) {
	left := syscall.NsecToTimespec(int64(d))
	for again := d > 0; again; {
		again = syscall.Nanosleep(&left, &left) == syscall.EINTR
	}
}
