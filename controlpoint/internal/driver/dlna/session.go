package dlna

import (
	"context"
	"errors"
	"fmt"
	"path"
	"strings"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/codec/encode"
	"github.com/driftless/driftless/internal/engine/zone"
	"github.com/driftless/driftless/internal/input/live"
	"github.com/driftless/driftless/internal/input/video"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
	"github.com/driftless/driftless/internal/timing/polled"
	"github.com/driftless/driftless/internal/transport/httpstream"
)

const (
	watchInterval = 2 * time.Second
	// A stream runs on in silence for this long with no feed, as apps stop between two tracks.
	linger = 2 * time.Second
	// A stream is started afresh this many bytes before the renderer thinks it over: about a minute.
	wearMargin = 12 << 20
	// One that fails sooner than this counts against its format.
	provenAfter   = time.Minute
	learnInterval = 5 * time.Minute
	longestRetry  = 30 * time.Second
)

// Why a session ends, other than by being taken over.
var (
	errDone       = errors.New("nothing is playing")
	errWornOut    = errors.New("the stream has reached its stated length")
	errRepinned   = errors.New("its format was changed")
	errWrongSpeed = errors.New("it plays at the wrong speed")
	errDropped    = errors.New("it dropped the stream")
	errReopened   = errors.New("it fetched the stream anew")
	errReplaced   = fmt.Errorf("%w, from this source", zone.ErrTaken)
	errVanished   = errors.New("it has vanished")
)

// session is one stream that a renderer is playing. Feeds come and go on it, unless it carries a picture.
type session struct {
	renderer  *Renderer
	transport transport
	device    Device
	spec      encode.Spec
	stream    *httpstream.Stream
	relay     *video.Relay // nil for sound, as is the cue
	cue       *video.Cursor
	life      context.Context
	end       context.CancelCauseFunc
	done      chan struct{}

	// These belong to whichever goroutine is watching the renderer.
	asked        clock.Ref // when it was told to play
	opening      time.Duration
	began        time.Time // when the music was let in
	since        clock.Ref // of the connection being followed
	tracker      *polled.Tracker
	nextPoll     clock.Ref
	retry        time.Duration // after a failed poll
	echoes       bool          // it has named our stream as its track
	takenOver    bool
	disconnected lasting
	fedUntil     live.Timestamp // the last of a picture that came in time

	mu       sync.Mutex
	estimate polled.Estimate
	feed     *feed
	idle     time.Time // since when it has had no feed
	pacing
}

// pacing is how far a stream has got, which goes by the renderer's rate alone. So a revised estimate
// changes what the frames hold, and never how full the renderer's buffer is.
type pacing struct {
	horizon float64 // the frame that is due to be sent
	at      clock.Ref
	head    clock.Frame // the frame after the last one sent
	slew    drift.Slew
	line    drift.Line[clock.Ref]
}

func newSession(o *opener, spec encode.Spec, stream *httpstream.Stream, cue *video.Cursor) *session {
	s := &session{renderer: o.Renderer, transport: o.transport, device: o.device, spec: spec, stream: stream, relay: o.relay, cue: cue, done: make(chan struct{})}
	s.life, s.end = context.WithCancelCause(context.Background())
	return s
}

// foreign reports whether a URI names something other than our stream. Some change its scheme.
func (s *session) foreign(uri string) bool {
	name := path.Base(s.stream.Path())
	return uri != "" && !strings.Contains(uri, strings.TrimSuffix(name, path.Ext(name)))
}

// lost reports whether another app has given the renderer a track. The URI alone does not tell, as some
// never name ours.
func (s *session) lost(ctx context.Context, timeout time.Duration) bool {
	return (s.echoes || s.stream.FetchState().Since == 0) && s.foreign(s.transport.uri(ctx, timeout))
}

// follow ties the position to the connection that began at a time, if that is a new one.
func (s *session) follow(since clock.Ref) {
	if since == s.since {
		return
	}
	memory := s.device.Memory.Calibration
	if s.device.Memory.Worked != choiceOf(s.spec) {
		memory.Startup = 0 // that differs with the format
	}
	if waited := s.asked.Sub(since); memory.Startup == 0 && waited > 0 {
		memory.Startup = waited // it fetched before it was told to play, and most likely waited for that
	}
	memory.Stale = memory.Stale || s.device.cachesPosition()
	zero := since
	if s.cue != nil {
		zero = since.Add(-s.cue.Lead) // a television does not wait out the time before the first frame
	}
	s.since, s.tracker, s.nextPoll = since, polled.NewTracker(s.spec.Rate, zero, memory), 0
	s.publish()
}

// pollIfDue reads the position. A renderer that fails to give it plays on, and is asked less often.
func (s *session) pollIfDue(ctx context.Context) {
	if s.renderer.source.Now() < s.nextPoll {
		return
	}
	p, err := s.transport.poll(ctx)
	if err != nil {
		if s.retry == 0 && ctx.Err() == nil {
			s.renderer.source.Log.Info("a renderer does not give its position", "name", s.device.Name, "cause", err)
		}
		s.retry = min(max(2*s.retry, stateInterval), longestRetry)
		s.nextPoll = s.renderer.source.Now().Add(s.retry)
		return
	}
	foreign := s.foreign(p.uri)
	s.takenOver, s.echoes = s.echoes && foreign, s.echoes || (p.uri != "" && !foreign)
	if p.known && !s.takenOver {
		s.tracker.Observe(p.Reading)
		s.publish()
	}
	s.retry, s.nextPoll = min(s.retry, stateInterval), s.tracker.NextPoll(p.Sent)
}

func (s *session) publish() {
	estimate := s.tracker.Estimate()
	estimate.Line.Frame -= s.spec.Origin()
	if s.cue != nil {
		estimate.Line.Frame += frameOf(s.cue.First) // a position counts from the first PCR
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.estimate = estimate
}
