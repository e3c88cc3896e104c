package capture

import (
	"bufio"
	"context"
	"errors"
	"io"
	"sync"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/codec/decode"
)

var errNoSound = errors.New("the pipe ended before any sound came: check the program that writes to it")

// pump decodes a pipe in a goroutine that outlives connections, as a read cannot be called off.
type pump struct {
	raw  Raw
	life context.Context

	messages chan message // closed after last is set
	last     message
	held     message // taken just as a connection ended, and kept for the next
	// One block is filled while the other is being sent.
	block, spare []float32
	sounded      bool
}

// newPumped gives an input that starts to run when a source first connects.
func newPumped(raw Raw, run func(*pump) error) *Input {
	in := newInput()
	p := &pump{raw: raw, life: in.life, messages: make(chan message)}
	start := sync.OnceFunc(func() {
		p.block, p.spare = make([]float32, maxSamples), make([]float32, maxSamples)
		go func() {
			defer close(p.messages)
			p.last = lastMessage(run(p))
		}()
	})
	in.begin = func() (producer, func()) {
		start()
		return p.next, func() {}
	}
	return in
}

func (p *pump) next(ctx context.Context) (message, bool) {
	if p.held.kind == 0 {
		select {
		case m, more := <-p.messages:
			if p.held = m; !more {
				p.held = p.last
			}
		case <-ctx.Done():
		}
	}
	if ctx.Err() != nil {
		return message{}, false
	}
	m := p.held
	p.held = message{}
	return m, true
}

func (p *pump) emit(m message) error {
	select {
	case p.messages <- m:
		return nil
	case <-p.life.Done():
		return p.life.Err()
	}
}

// playOnce plays a pipe that ends with its writer.
func (p *pump) playOnce(pipe io.Reader) error {
	err := p.play(pipe, false)
	if err == nil && !p.sounded {
		return errNoSound
	}
	return err
}

// play goes to the end of file. In a shared pipe, a writer may break off, and anything may follow.
func (p *pump) play(pipe io.Reader, shared bool) error {
	buffered := bufio.NewReaderSize(&untilError{reader: pipe}, readAhead)
	for {
		part, err := nextPart(buffered)
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if err := p.playPart(part, shared); err != nil {
			return err
		}
		part.skipRest(shared)
	}
}

func (p *pump) playPart(part *part, shared bool) error {
	if part.content == rawPCM {
		return p.copy(p.raw.open(part))
	}
	stream, err := decode.Open(decode.Input{ReadCloser: io.NopCloser(part)})
	if err != nil {
		return err
	}
	defer stream.Close()
	if err = p.copy(stream); err != nil && shared {
		return p.emit(message{kind: kindComplaint, text: "what was written to the pipe broke off: " + err.Error()})
	}
	return err
}

type frameReader interface {
	Format() audio.Format
	Read(samples []float32) (frames int, err error)
}

func (p *pump) copy(stream frameReader) error {
	for format := stream.Format(); ; p.block, p.spare = p.spare, p.block {
		frames, err := stream.Read(p.block[:blockSamples(format)])
		if err == nil {
			p.sounded = true
			err = p.emit(message{kind: kindSound, format: format, samples: p.block[:frames*format.Channels()]})
		}
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
	}
}

// untilError repeats the first error, where a named pipe would go on with its next writer.
type untilError struct {
	reader io.Reader
	err    error
}

func (u *untilError) Read(data []byte) (n int, err error) {
	if u.err == nil {
		n, u.err = u.reader.Read(data)
	}
	return n, u.err
}
