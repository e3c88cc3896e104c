package decode

import (
	"fmt"
	"io"
	"os/exec"
	"sync/atomic"
	"time"
)

// inputPatience bounds the wait for an input whose Close does not end a Read, such as a terminal.
const inputPatience = time.Second

// pipeFeed copies an input that cannot seek to ffmpeg's standard input. It serves one run.
type pipeFeed struct {
	src    *source
	stdin  io.WriteCloser
	err    atomic.Pointer[error]
	copied chan struct{}
}

func (f *pipeFeed) attach(cmd *exec.Cmd) (err error) {
	// The default spends five seconds of a live stream on studying it.
	cmd.Args = append(cmd.Args, "-analyzeduration", "1000000", "-protocol_whitelist", "pipe", "-i", "pipe:0")
	if f.stdin, err = cmd.StdinPipe(); err != nil {
		return fmt.Errorf("starting ffmpeg: %w", err)
	}
	f.copied = make(chan struct{})
	go func() {
		defer close(f.copied)
		defer f.stdin.Close()
		var err error
		defer f.err.Store(&err)
		defer catchPanic(&err)
		_, _ = io.Copy(f.stdin, f.src) // if a write fails, ffmpeg has ended and says why
		err = f.src.failureOr(nil)
	}()
	return nil
}

func (f *pipeFeed) failure() error {
	if err := f.err.Load(); err != nil {
		return *err
	}
	return nil
}

func (f *pipeFeed) close() {
	if f.copied == nil {
		return
	}
	f.stdin.Close()
	select {
	case <-f.copied:
	case <-time.After(inputPatience):
	}
}
