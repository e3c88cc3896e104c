package live

import (
	"cmp"
	"context"
	"io"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/text/label"
	"github.com/driftless/driftless/internal/timing/clock"
)

// heldAfter tells waiting for room from the time that it takes to hand a block over.
const heldAfter = 20 * time.Millisecond

// Options say how an input is taken.
type Options struct {
	Now func() clock.Ref
	// MaxBacklog is how far the input must run ahead of our clock to be paced by us. It is zero for a
	// sender that cannot be made to wait.
	MaxBacklog time.Duration
	// Stored is an input that is known to have no clock.
	Stored bool
	Warn   func(problem string)
	Video  func(VideoChunk) // may be nil
	OnLock func()           // if set, is called each time that the sender's clock is found
}

// Input is a running receiver.
type Input struct {
	options Options
	life    context.Context
	handed  chan handover
	taken   chan struct{}
	done    chan struct{}
	err     error
	next    *handover // belongs to the reader

	sounding sync.Mutex // held while a block is handed over
	joined   []float32

	mu       sync.Mutex
	recovery recovery
	lateness lateness
	current  *Segment
	title    string
}

// handover is samples on their way to the reader, who says when it is done with them.
type handover struct {
	stretch *Segment
	samples []float32
}

// Start runs a receiver until it ends or ctx does.
func Start(ctx context.Context, receive Receiver, o Options) *Input {
	in := &Input{
		options: o, life: ctx, recovery: recovery{racesBy: o.MaxBacklog},
		handed: make(chan handover), taken: make(chan struct{}, 1), done: make(chan struct{}),
	}
	go func() {
		defer close(in.done)
		in.err = cmp.Or(receive(ctx, sink{in}), io.EOF)
		in.mu.Lock()
		defer in.mu.Unlock()
		if in.recovery.pacer == PacerUnknown {
			in.recovery.pacer = PacedByReader
		}
	}()
	return in
}

// Next waits for a stretch, once the one before has been read to its end. After the last it gives
// io.EOF, or else why the input failed.
func (in *Input) Next() (*Segment, error) {
	if err := in.await(); err != nil {
		return nil, err
	}
	return in.next.stretch, nil
}

// Ended reports whether nothing follows what has been read.
func (in *Input) Ended() bool { return in.next == nil }

func (in *Input) await() error {
	if in.next != nil {
		return nil
	}
	select {
	case h := <-in.handed:
		in.next = &h
		return nil
	case <-in.done:
		return in.err
	case <-in.life.Done():
		return in.life.Err()
	}
}

// Title is the name that the sender gives to what it sends, if any.
func (in *Input) Title() string {
	in.mu.Lock()
	defer in.mu.Unlock()
	return in.title
}

// sink is an input as its receiver sees it.
type sink struct{ *Input }

func (in sink) ClockSample(at Timestamp, arrived clock.Ref) {
	in.mu.Lock()
	defer in.mu.Unlock()
	locks := in.recovery.locks
	if in.recovery.tick(sighting{at, arrived}); in.recovery.locks > locks && in.options.OnLock != nil {
		in.options.OnLock()
	}
}

func (in sink) Audio(b Block) {
	if b.Format.Check() != nil || len(b.Samples) < b.Format.Channels() {
		return
	}
	in.sounding.Lock()
	defer in.sounding.Unlock()
	if in.life.Err() != nil {
		return // the reader may still have the last block
	}
	offered := in.options.Now()
	select {
	case in.handed <- in.join(b, offered):
	case <-in.life.Done():
		return
	}
	select {
	case <-in.taken:
	case <-in.life.Done():
	}
	in.mu.Lock()
	defer in.mu.Unlock()
	if in.recovery.pacer == PacedByReader && in.options.Now().Sub(offered) > heldAfter {
		in.recovery.held()
	}
}

// join adds a block to the current stretch, or begins another with it.
func (in sink) join(b Block, now clock.Ref) handover {
	in.mu.Lock()
	defer in.mu.Unlock()
	s := in.current
	if s == nil || s.joiner.format != b.Format || s.joiner.jumps(b) {
		if s != nil {
			s.final = new(s.arrival())
			if s.joiner.jumps(b) {
				in.recovery.restart()
			}
		}
		s = &Segment{input: in.Input, format: b.Format, joiner: joiner{format: b.Format, origin: b.At}}
		in.current = s
	}
	end := b.At + Timestamp(b.Format.Duration(int64(len(b.Samples)/b.Format.Channels())))
	in.lateness.note(delivery{b.At, end, b.Arrived, now, in.recovery.last.delay()}, &in.recovery)
	in.joined = s.joiner.join(in.joined[:0], b)
	return handover{s, in.joined}
}

func (in sink) Video(p VideoChunk) {
	if in.options.Video != nil {
		in.options.Video(p)
	}
}

func (in sink) Name(title string) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.title = label.Clean(title)
}

func (in sink) Warn(problem string) { in.options.Warn(problem) }
