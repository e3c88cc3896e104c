package capture

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// pipeSize holds 93 ms of CD audio. The default of 64 KiB would play on for 370 ms after the writer pauses.
const pipeSize = 16 << 10

func openFIFO(path string) (*os.File, error) {
	pipe, err := os.OpenFile(path, os.O_RDONLY|unix.O_NONBLOCK, 0)
	if err == nil {
		shrink(pipe)
	}
	return pipe, err
}

// shrink sets a pipe's buffer to pipeSize. It fails for a file that is no pipe, or a pipe that already holds
// more. That costs only latency, so the errors are ignored.
func shrink(pipe *os.File) {
	if conn, err := pipe.SyscallConn(); err == nil {
		_ = conn.Control(func(fd uintptr) { _, _ = unix.FcntlInt(fd, unix.F_SETPIPE_SZ, pipeSize) })
	}
}

// readFirst waits for the first bytes of the next writer, or until the pipe is closed. It ignores the end of
// file that a named pipe shows while it has no writer.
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
	if closed != nil {
		err = closed
	}
	return max(n, 0), err
}
