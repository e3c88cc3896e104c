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

// pipeDecoder decodes a pipe in a goroutine that outlives connections, as a read of a pipe cannot be
// cancelled.
type pipeDecoder struct {
	raw Raw
	ctx context.Context

	messages chan message // closed after last is set
	last     message
	pending  message // received just as a connection ended, and kept for the next
	// One block is filled while the other is being sent.
	block, spare []float32
	hadAudio     bool // at least one block has been decoded
}

// newPipeInput returns an Input that calls run, in a goroutine, when a source first connects.
func newPipeInput(raw Raw, run func(*pipeDecoder) error) *Input {
	in := newInput()
	p := &pipeDecoder{raw: raw, ctx: in.ctx, messages: make(chan message)}
	start := sync.OnceFunc(func() {
		p.block = make([]float32, maxSamples)
		p.spare = make([]float32, maxSamples)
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

// next is the decoder's producer.
func (p *pipeDecoder) next(ctx context.Context) (message, bool) {
	if p.pending.kind == 0 {
		select {
		case m, more := <-p.messages:
			p.pending = m
			if !more {
				p.pending = p.last
			}
		case <-ctx.Done():
		}
	}
	if ctx.Err() != nil {
		return message{}, false
	}
	m := p.pending
	p.pending = message{}
	return m, true
}

func (p *pipeDecoder) emit(m message) error {
	select {
	case p.messages <- m:
		return nil
	case <-p.ctx.Done():
		return p.ctx.Err()
	}
}

// playOnce plays a pipe that has only one writer.
func (p *pipeDecoder) playOnce(pipe io.Reader) error {
	err := p.play(pipe, false)
	if err == nil && !p.hadAudio {
		return errNoSound
	}
	return err
}

// play decodes parts up to the end of file. shared marks a named pipe, in which a writer may break off in
// mid-file and another may follow. That gives a warning and not an error.
func (p *pipeDecoder) play(pipe io.Reader, shared bool) error {
	buffered := bufio.NewReaderSize(&stickyErrorReader{reader: pipe}, readAhead)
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

func (p *pipeDecoder) playPart(part *part, shared bool) error {
	if part.content == rawPCM {
		return p.copy(p.raw.open(part))
	}
	stream, err := decode.Open(decode.Input{ReadCloser: io.NopCloser(part)})
	if err != nil {
		return err
	}
	defer stream.Close()
	if err = p.copy(stream); err != nil && shared {
		return p.emit(message{kind: kindWarning, text: "what was written to the pipe broke off: " + err.Error()})
	}
	return err
}

type frameReader interface {
	Format() audio.Format
	Read(samples []float32) (frames int, err error)
}

// copy emits a stream's audio as messages, until its end.
func (p *pipeDecoder) copy(stream frameReader) error {
	for {
		format := stream.Format()
		frames, err := stream.Read(p.block[:blockSamples(format)])
		switch {
		case errors.Is(err, audio.ErrFormatChanged):
			continue
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		}
		p.hadAudio = true
		samples := p.block[:frames*format.Channels()]
		if err := p.emit(message{kind: kindAudio, format: format, samples: samples}); err != nil {
			return err
		}
		p.block, p.spare = p.spare, p.block
	}
}

// stickyErrorReader repeats its reader's first error, where a named pipe would go on with its next writer.
type stickyErrorReader struct {
	reader io.Reader
	err    error
}

func (r *stickyErrorReader) Read(data []byte) (n int, err error) {
	if r.err == nil {
		n, r.err = r.reader.Read(data)
	}
	return n, r.err
}
