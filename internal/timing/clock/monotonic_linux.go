package clock

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// monotonic reads the raw clock, since time daemons bend the one that Go reads. The call is kept from
// the scheduler, which would wake a thread to watch over it. It cannot fail since Linux 2.6.28.
func monotonic() Host {
	var now unix.Timespec
	_, _, _ = unix.RawSyscall(unix.SYS_CLOCK_GETTIME, unix.CLOCK_MONOTONIC_RAW, uintptr(unsafe.Pointer(&now)), 0)
	return Host(now.Nano())
}
