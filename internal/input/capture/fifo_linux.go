package capture

import (
	"cmp"
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// pipeSize is 93 ms of a CD's format. The usual 64 KiB would play on for 370 ms after a pause.
const pipeSize = 16 << 10

func openFIFO(path string) (*os.File, error) {
	pipe, err := os.OpenFile(path, os.O_RDONLY|unix.O_NONBLOCK, 0)
	if err == nil {
		shrink(pipe)
	}
	return pipe, err
}

// shrink does nothing to what is not a pipe, or already holds more.
func shrink(pipe *os.File) {
	if conn, err := pipe.SyscallConn(); err == nil {
		_ = conn.Control(func(fd uintptr) { _, _ = unix.FcntlInt(fd, unix.F_SETPIPE_SZ, pipeSize) })
	}
}

// readFirst waits through any end of file for bytes, or until the pipe is closed.
func readFirst(pipe *os.File, data []byte) (n int, err error) {
	conn, err := pipe.SyscallConn()
	if err != nil {
		return 0, err
	}
	closed := conn.Read(func(fd uintptr) bool {
		if n, err = unix.Read(int(fd), data); errors.Is(err, unix.EAGAIN) {
			err = nil
		}
		return n > 0 || err != nil
	})
	return max(n, 0), cmp.Or(closed, err)
}
