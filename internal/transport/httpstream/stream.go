package httpstream

import (
	"context"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/codec/encode"
	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/input/video"
	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	// openingBurst is how much silence a new connection gets at once, so that the renderer starts to
	// play. The rest is sent at the playing rate, because audio that the renderer has buffered can no
	// longer be corrected.
	openingBurst = 1500 * time.Millisecond
	// maxBacklog is how much unread audio a connection may have before it is dropped. It is more than
	// the longest lead that any renderer is allowed.
	maxBacklog = 40 * time.Second
	// maxConnections limits the connections to one stream.
	maxConnections = 8
	channels       = 2
)

// Stream is the HTTP stream of one renderer.
//
// Every connection gets the stream from its start, which is silence, paced from that connection's own
// first byte. A renderer may therefore probe and reopen the URL as it likes. The connections that are
// open when Commit is called go on to the music.
//
// A video stream starts at its cursor instead, and is paced by its live input.
type Stream struct {
	path   string
	spec   encode.Spec
	cursor *video.Cursor // nil for audio
	now    func() clock.Ref
	log    *slog.Logger
	ctx    context.Context // ends at Close
	cancel context.CancelFunc

	mu          sync.Mutex
	state       FetchState
	connections []*connection // oldest first
	startOn     func(clock.Ref) clock.Ref
	committed   bool
	head        clock.Frame // after Commit, the frame after the last one sent
	samples     []float32   // scratch space for Send
}

// FetchState is what a renderer has done with its stream.
type FetchState struct {
	// Asked is true once any request has come, even a HEAD or one that was refused.
	Asked bool
	// Fetched is true once a valid GET has come.
	Fetched bool
	// Since is the time of the first byte on the oldest open connection, or zero if there is none.
	// After Commit, only the committed connections are considered.
	Since clock.Ref
	// Sent is the number of bytes sent on that connection.
	Sent int64
}

// connection is one GET in progress. Stream.mu guards its fields.
type connection struct {
	since     clock.Ref // when its first byte is sent
	committed bool
	next      clock.Frame // the frame after the last one queued
	queue     []byte      // PCM that waits for the encoder
	sent      int64       // bytes of the response body
	wake      chan struct{}
	drop      context.CancelFunc
}

// Path is the stream's URL path on the source's HTTP server.
func (s *Stream) Path() string { return s.path }

// StartOn delays the first byte of each new connection's body until the time that next returns.
func (s *Stream) StartOn(next func(now clock.Ref) clock.Ref) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.startOn = next
}

// Close ends the stream and all its connections.
func (s *Stream) Close() { s.cancel() }

// FetchState returns what the renderer has done so far.
func (s *Stream) FetchState() FetchState {
	s.mu.Lock()
	defer s.mu.Unlock()
	state := s.state
	for _, c := range s.connections {
		if c.committed || !s.committed {
			state.Since, state.Sent = c.since, c.sent
			break
		}
	}
	return state
}

// Commit ties the stream to the connections that are open now, which from here on get only what is
// passed to Send. It returns the first frame that Send may use.
func (s *Stream) Commit() clock.Frame {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.committed = true
	if s.cursor != nil {
		s.cursor.Commit()
	}
	for _, c := range s.connections {
		c.committed = true
		s.head = max(s.head, c.next)
	}
	return s.head
}

// Send queues stereo samples that start at frame first, and returns the frame after them. A gap
// before first is filled with silence, and frames that were already sent are left out. Send never blocks.
func (s *Stream) Send(first clock.Frame, samples []float32) clock.Frame {
	s.mu.Lock()
	defer s.mu.Unlock()
	alreadySent := min(len(samples), channels*int(max(0, s.head-first)))
	s.samples = append(s.samples[:0], samples[alreadySent:]...)
	mix.Dither16(s.samples)
	first = max(first, s.head)
	s.head = first + clock.Frame(len(s.samples)/channels)
	for _, c := range s.connections {
		if c.committed && s.padLocked(c, first) {
			c.queue = audio.S16LE.Append(c.queue, s.samples)
			c.next = s.head
		}
	}
	return s.head
}

// padLocked queues silence on a connection up to a frame. If that would exceed maxBacklog, it drops
// the connection instead and returns false.
func (s *Stream) padLocked(c *connection, to clock.Frame) bool {
	missing := max(0, int64(to-c.next))
	if int64(len(c.queue)/encode.FrameBytes)+missing > s.spec.Format().Frames(maxBacklog) {
		c.drop()
		return false
	}
	c.queue = append(c.queue, make([]byte, missing*encode.FrameBytes)...)
	c.next = max(c.next, to)
	wake.Up(c.wake)
	return true
}

// addConnection registers a GET. At maxConnections, it drops the oldest uncommitted one to make room.
func (s *Stream) addConnection(drop context.CancelFunc) *connection {
	s.mu.Lock()
	defer s.mu.Unlock()
	oldest := slices.IndexFunc(s.connections, func(c *connection) bool { return !c.committed })
	if oldest >= 0 && len(s.connections) >= maxConnections {
		s.connections[oldest].drop()
		s.connections = slices.Delete(s.connections, oldest, oldest+1)
	}
	c := &connection{since: s.now(), wake: make(chan struct{}, 1), drop: drop}
	if s.startOn != nil {
		c.since = s.startOn(c.since)
	}
	s.connections = append(s.connections, c)
	s.state.Fetched = true
	return c
}

func (s *Stream) removeConnection(c *connection) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.connections = slices.DeleteFunc(s.connections, func(other *connection) bool { return other == c })
}

// swapQueue returns a connection's queued PCM, and leaves the empty buffer in its place. An
// uncommitted connection is first topped up with the silence that is due.
func (s *Stream) swapQueue(c *connection, empty []byte) []byte {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !c.committed {
		s.padLocked(c, clock.Frame(s.spec.Format().Frames(openingBurst+s.now().Sub(c.since))))
	}
	select {
	case <-c.wake: // this call takes the data that the signal stands for
	default:
	}
	pcm := c.queue
	c.queue = empty
	return pcm
}
