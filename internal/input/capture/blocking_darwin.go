package capture

import (
	"os"
	"syscall"
)

// makeBlocking clears O_NONBLOCK. Go does not poll named pipes on macOS, so a read would fail instead of
// waiting. If the call fails, the first read reports that.
func makeBlocking(pipe *os.File) { _ = syscall.SetNonblock(int(pipe.Fd()), false) }
