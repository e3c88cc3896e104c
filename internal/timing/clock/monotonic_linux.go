package clock

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// monotonic reads CLOCK_MONOTONIC_RAW, because time daemons slew the CLOCK_MONOTONIC that Go reads. RawSyscall
// keeps Go's scheduler from waking a thread to watch over the call, which cannot fail since Linux 2.6.28.
func monotonic() Host {
	var now unix.Timespec
	_, _, _ = unix.RawSyscall(unix.SYS_CLOCK_GETTIME, unix.CLOCK_MONOTONIC_RAW, uintptr(unsafe.Pointer(&now)), 0)
	return Host(now.Nano())
}
