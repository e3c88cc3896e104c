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

// descriptorPath matches the names of a pipe that is already open, to which no other writer will come.
var descriptorPath = regexp.MustCompile(`^/(dev/stdin|dev/fd/\d+|proc/[^/]+/fd/\d+)$`)

// Stream offers WAV, another audio file or raw PCM from a reader, until its end.
func Stream(reader io.Reader, raw Raw) *Input {
	return newPumped(raw, func(p *pump) error { return p.playOnce(reader) })
}

// Stdin offers standard input, unless it is a terminal.
func Stdin(raw Raw) (*Input, error) {
	if term.IsTerminal(int(os.Stdin.Fd())) {
		return nil, errTerminal
	}
	shrink(os.Stdin)
	return Stream(os.Stdin, raw), nil
}

// Pipe offers a named pipe, for one writer after another. It does not wait for the first.
func Pipe(path string, raw Raw) (*Input, error) {
	pipe, err := openFIFO(path)
	if err != nil {
		return nil, err
	}
	var in *Input
	if descriptorPath.MatchString(filepath.Clean(path)) {
		in = Stream(pipe, raw)
	} else {
		in = newPumped(raw, func(p *pump) error {
			for {
				if err := p.play(&nextWriter{pipe: pipe}, true); err != nil {
					return err
				}
			}
		})
	}
	context.AfterFunc(in.life, func() { pipe.Close() })
	return in, nil
}

// nextWriter reads a named pipe, which seems to have ended whenever it has no writer.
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
