package capture

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"regexp"

	"golang.org/x/term"
)

var errTerminal = errors.New("standard input is a terminal: pipe sound into it, as in `cat song.wav | driftless play -`")

// descriptorPath matches the path of an inherited descriptor. No second writer will come to such a pipe.
var descriptorPath = regexp.MustCompile(`^/(dev/stdin|dev/fd/\d+|proc/[^/]+/fd/\d+)$`)

// Stream returns an Input that plays WAV, another audio file or raw PCM from a reader, until its end.
func Stream(reader io.Reader, raw Raw) *Input {
	return newPipeInput(raw, func(p *pipeDecoder) error { return p.playOnce(reader) })
}

// Stdin returns an Input for standard input, or an error if that is a terminal.
func Stdin(raw Raw) (*Input, error) {
	if term.IsTerminal(int(os.Stdin.Fd())) {
		return nil, errTerminal
	}
	shrink(os.Stdin)
	return Stream(os.Stdin, raw), nil
}

// Pipe returns an Input for a named pipe, which plays one writer after another. It does not wait for the
// first.
func Pipe(path string, raw Raw) (*Input, error) {
	pipe, err := openFIFO(path)
	if err != nil {
		return nil, err
	}
	var in *Input
	if descriptorPath.MatchString(filepath.Clean(path)) {
		in = Stream(pipe, raw)
	} else {
		in = newPipeInput(raw, func(p *pipeDecoder) error {
			for {
				if err := p.play(&nextWriter{pipe: pipe}, true); err != nil {
					return err
				}
			}
		})
	}
	context.AfterFunc(in.ctx, func() { pipe.Close() })
	return in, nil
}

// nextWriter reads one writer's bytes from a named pipe. Its first Read waits for that writer.
type nextWriter struct {
	pipe  *os.File
	begun bool
}

func (w *nextWriter) Read(data []byte) (int, error) {
	if w.begun {
		return w.pipe.Read(data)
	}
	w.begun = true
	return readFirst(w.pipe, data)
}
