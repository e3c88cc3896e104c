package wake

import (
	"syscall"
	"time"
)

// Exactly sleeps for a short time. Go's own timers may be a millisecond late.
func Exactly(d time.Duration) {
	for left := syscall.NsecToTimespec(int64(d)); d > 0 && syscall.Nanosleep(&left, &left) == syscall.EINTR; { //nolint:errorlint,revive // a bare errno; the call is the loop
	}
}
