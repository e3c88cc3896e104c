package decode

import (
	"fmt"
	"io"
	"os/exec"
	"sync/atomic"
	"time"
)

// copyExitTimeout bounds the wait for the copying goroutine. Closing some inputs, such as a terminal, does not
// interrupt a Read.
const copyExitTimeout = time.Second

// pipeInput copies an input that cannot seek to ffmpeg's standard input. A run gets all of it, or one section of AAC.
type pipeInput struct {
	src    *inputBuffer
	adts   *adtsSections // nil for other formats
	stdin  io.WriteCloser
	err    atomic.Pointer[error]
	copied chan struct{}
}

func newPipeInput(src *inputBuffer, container ffmpegFormat) *pipeInput {
	input := &pipeInput{src: src}
	if container.demuxer == "aac" {
		input.adts = &adtsSections{src: src}
	}
	return input
}

// hasNextSection reports whether another run has more to decode. It is called once ffmpeg has exited cleanly.
func (f *pipeInput) hasNextSection() bool { return f.adts != nil && f.adts.changed.Load() }

func (f *pipeInput) attach(cmd *exec.Cmd) (err error) {
	// Probe for 1 s. By default ffmpeg would hold a live stream up for 5 s.
	cmd.Args = append(cmd.Args, "-analyzeduration", "1000000", "-protocol_whitelist", "pipe", "-i", "pipe:0")
	if f.stdin, err = cmd.StdinPipe(); err != nil {
		return fmt.Errorf("starting ffmpeg: %w", err)
	}
	if f.copied != nil {
		<-f.copied
	}
	var from io.Reader = f.src
	if f.adts != nil {
		f.adts.begin()
		from = f.adts
	}
	stdin, copied := f.stdin, make(chan struct{})
	f.copied = copied
	go func() {
		defer close(copied)
		defer stdin.Close()
		var err error
		defer f.err.Store(&err)
		defer catchPanic(&err)
		_, _ = io.Copy(stdin, from) // if a write fails, ffmpeg has ended and says why
		err = f.src.readErrorOr(nil)
	}()
	return nil
}

func (f *pipeInput) failure() error {
	if err := f.err.Load(); err != nil {
		return *err
	}
	return nil
}

func (f *pipeInput) close() {
	if f.copied == nil {
		return
	}
	f.stdin.Close()
	select {
	case <-f.copied:
	case <-time.After(copyExitTimeout):
	}
}
