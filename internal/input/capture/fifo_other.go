//go:build !linux

package capture

import (
	"errors"
	"io"
	"os"
	"syscall"
	"time"
)

// writerPoll is how often readFirst looks for a writer, as these systems do not signal one's arrival.
const writerPoll = 20 * time.Millisecond

func openFIFO(path string) (*os.File, error) {
	pipe, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err == nil {
		makeBlocking(pipe)
	}
	return pipe, err
}

func shrink(*os.File) {}

// readFirst waits for the first bytes of the next writer, or until the pipe is closed. It ignores the end of
// file that a named pipe shows while it has no writer.
func readFirst(pipe *os.File, data []byte) (int, error) {
	for {
		if n, err := pipe.Read(data); !errors.Is(err, io.EOF) {
			return n, err
		}
		time.Sleep(writerPoll)
	}
}
