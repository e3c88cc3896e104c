package capture

import (
	"os"
	"syscall"
)

// makeBlocking is needed as Go does not poll named pipes here, so a read would fail instead of waiting.
func makeBlocking(pipe *os.File) { _ = syscall.SetNonblock(int(pipe.Fd()), false) }
