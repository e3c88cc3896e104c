package clock

import "golang.org/x/sys/unix"

// monotonic reads the raw clock, since time daemons bend the one that Go reads.
func monotonic() Host {
	var now unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_MONOTONIC_RAW, &now) // cannot fail since Linux 2.6.28
	return Host(now.Nano())
}
