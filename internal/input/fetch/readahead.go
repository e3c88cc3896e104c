package fetch

import (
	"bytes"
	"context"
	"io"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/daemon/wake"
)

const (
	// maxReadAhead is 17 minutes of a station at 128 kbit/s. It fills only during a pause.
	maxReadAhead = 16 << 20
	// A server that gets fastReadAhead ahead within fastWithin sends as fast as it is read. It is let no further
	// ahead, as it loses nothing by waiting, and what it sends would be heard ever later.
	fastReadAhead = 1 << 20
	fastWithin    = 10 * time.Second
	// maxBurst takes the place of fastReadAhead for a stream that is expected to be live.
	maxBurst = 4 << 20
)

// Arrival says how the bytes of one connection have come, whatever the pace at which they were read. It is measured
// until the connection ends, or the server is first made to wait.
type Arrival struct {
	Span          time.Duration // from the start to the latest byte
	ActiveSeconds int           // in how many of those seconds any byte came
	Sustained     int64         // the bytes that came after the first second, which holds a station's opening burst
	Consumed      int64         // the bytes that have been read
	State         Reception
}

// Reception says whether a stream is being received, or why not.
type Reception int

// The states of reception.
const (
	Receiving  Reception = iota
	BufferFull           // the server is being made to wait, which a live one will not do for long
	Ended                // the server has ended the stream
	Broken               // the connection has failed or stalled
)

// record counts bytes that have come at a time since the start.
func (a *Arrival) record(size int, at time.Duration) {
	if a.ActiveSeconds == 0 || at/time.Second != a.Span/time.Second {
		a.ActiveSeconds++
	}
	if at >= time.Second {
		a.Sustained += int64(size)
	}
	a.Span = at
}

// readAhead receives a stream into memory as fast as it comes. So a station is not dropped by its server during a
// pause, and its pace can be seen.
type readAhead struct {
	ctx       context.Context
	stall     time.Duration
	fastLimit int // fastReadAhead or maxBurst
	hasData   chan struct{}
	hasRoom   chan struct{}

	mu       sync.Mutex
	buffer   bytes.Buffer
	limit    int
	err      error // what came after the buffer's bytes
	arrival  Arrival
	lastByte time.Time
}

// startReadAhead reads source until it fails, as it must once ctx has ended.
func startReadAhead(ctx context.Context, source io.Reader, stall time.Duration, fastLimit int) *readAhead {
	r := &readAhead{
		ctx: ctx, stall: stall, fastLimit: fastLimit,
		hasData: make(chan struct{}, 1), hasRoom: make(chan struct{}, 1),
		limit: maxReadAhead, lastByte: time.Now(),
	}
	go r.receive(source)
	return r
}

func (r *readAhead) receive(source io.Reader) {
	chunk := make([]byte, 32<<10)
	began := time.Now()
	measuring := true
	for {
		n, err := source.Read(chunk)
		age := time.Since(began)
		r.mu.Lock()
		r.buffer.Write(chunk[:n])
		r.err = err
		r.lastByte = time.Now()
		if measuring && n > 0 {
			r.arrival.record(n, age)
		}
		if age < fastWithin && r.buffer.Len() >= r.fastLimit {
			r.limit = r.fastLimit
		}
		r.mu.Unlock()
		wake.Up(r.hasData)
		if err != nil {
			return
		}
		for r.isFull() {
			measuring = false
			select {
			case <-r.hasRoom:
			case <-r.ctx.Done():
				return
			}
		}
	}
}

func (r *readAhead) isFull() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.buffer.Len() >= r.limit
}

func (r *readAhead) Read(p []byte) (int, error) {
	for {
		if n, err := r.take(p); n > 0 || err != nil || len(p) == 0 {
			wake.Up(r.hasRoom)
			return n, err
		}
		select {
		case <-r.hasData:
		case <-r.ctx.Done():
			return 0, context.Cause(r.ctx)
		}
	}
}

// take reads what is in the buffer, or else the error that followed it.
func (r *readAhead) take(p []byte) (int, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.buffer.Len() == 0 {
		return 0, r.err
	}
	n := copy(p, r.buffer.Next(len(p)))
	r.arrival.Consumed += int64(n)
	return n, nil
}

func (r *readAhead) snapshot() Arrival {
	r.mu.Lock()
	defer r.mu.Unlock()
	arrival := r.arrival
	switch {
	case r.err == io.EOF: //nolint:errorlint // only the bare value is a clean end
		arrival.State = Ended
	case r.err == nil && r.buffer.Len() >= r.limit:
		arrival.State = BufferFull
	case r.err != nil, time.Since(r.lastByte) > r.stall:
		arrival.State = Broken
	}
	return arrival
}

// ReadAhead makes a resource of unknown length be received as fast as it comes, into a buffer of up to 16 MiB. It
// returns a function that any goroutine may call to learn how it has come. Call it before reading the Body.
func (r *Resource) ReadAhead() (arrival func() Arrival) {
	b := r.body
	b.readsAhead = true
	if b.conn != nil {
		b.beginReadAhead()
	}
	return func() Arrival {
		if ahead := b.ahead.Load(); ahead != nil {
			return ahead.snapshot()
		}
		return Arrival{State: Broken}
	}
}

// beginReadAhead puts a readAhead under the present connection, if it should have one and has none.
func (b *body) beginReadAhead() {
	if _, begun := b.conn.raw.Reader.(*readAhead); begun || !b.readsAhead {
		return
	}
	fastLimit := fastReadAhead
	if b.live {
		fastLimit = maxBurst
	}
	ahead := startReadAhead(b.conn.ctx, b.conn.raw.Reader, b.client.timeouts.stall, fastLimit)
	b.conn.raw.Reader = ahead
	b.ahead.Store(ahead)
}
