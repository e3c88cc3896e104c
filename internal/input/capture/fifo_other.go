//go:build !linux

package capture

import (
	"errors"
	"io"
	"os"
	"syscall"
	"time"
)

// writerPoll is how often a writer is looked for, as these systems do not report one.
const writerPoll = 20 * time.Millisecond

func openFIFO(path string) (*os.File, error) {
	pipe, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err == nil {
		makeBlocking(pipe)
	}
	return pipe, err
}

func shrink(*os.File) {}

// readFirst waits through any end of file for bytes, or until the pipe is closed.
func readFirst(pipe *os.File, data []byte) (int, error) {
	for {
		if n, err := pipe.Read(data); !errors.Is(err, io.EOF) {
			return n, err
		}
		time.Sleep(writerPoll)
	}
}
