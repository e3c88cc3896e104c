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
	// idleTimeout is how long a stream runs on in silence without a feed, as apps stop between two tracks.
	idleTimeout = 2 * time.Second
	// maxPollBackoff is the longest wait between polls of a renderer that fails to answer them.
	maxPollBackoff = 30 * time.Second
)

// These are the causes for which a session ends, besides zone.ErrTaken.
var (
	errDone       = errors.New("nothing is playing")
	errStatedEnd  = errors.New("the stream has reached its stated length")
	errRepinned   = errors.New("its format was changed")
	errWrongSpeed = errors.New("it plays at the wrong speed")
	errDropped    = errors.New("it dropped the stream")
	errReopened   = errors.New("it fetched the stream anew")
	errReplaced   = fmt.Errorf("%w, from this source", zone.ErrTaken)
	errVanished   = errors.New("it has vanished")
)

// session is one HTTP stream that a renderer is playing. An audio session can serve several feeds in turn.
type session struct {
	renderer  *Renderer
	transport avTransport
	device    Device
	spec      encode.Spec
	stream    *httpstream.Stream
	relay     *video.Relay    // nil for audio
	cursor    *video.Cursor   // nil for audio
	ctx       context.Context // its cause says why the session has ended
	end       context.CancelCauseFunc
	done      chan struct{} // closed once run has cleaned up

	// These fields belong to the goroutine that monitors the renderer: first the opener's, and then run.
	playSent      clock.Ref       // when Play was sent
	openTime      time.Duration   // how long the successful attempt took
	committedAt   time.Time       // when the music could start
	connectedAt   clock.Ref       // the first byte of the connection that the tracker follows
	tracker       *polled.Tracker // nil until there is a connection
	nextPoll      clock.Ref
	pollBackoff   time.Duration // zero until a poll has failed
	reportsOurURI bool          // a poll has named our stream as the renderer's track
	takenOver     bool          // and the latest poll has named another
	disconnected  conditionTimer
	lastInTime    live.Timestamp // the newest video that arrived in time to be shown

	mu          sync.Mutex
	estimate    polled.Estimate
	currentFeed *feed     // nil while the session is idle, and for video
	idleSince   time.Time // when the last feed was closed
	pacing
}

// pacing is how far a stream has been sent. It advances by the renderer's estimated rate, and not by its
// estimated position. So a revised estimate changes which audio the frames hold, and not how full the
// renderer's buffer is.
type pacing struct {
	due        float64 // the frame that is due to be sent at advancedAt
	advancedAt clock.Ref
	head       clock.Frame // the frame after the last one sent
	slew       drift.Slew
	line       drift.Line[clock.Ref] // the one given to the zone, which slews towards the estimate
}

func newSession(o *opener, spec encode.Spec, stream *httpstream.Stream, cursor *video.Cursor) *session {
	s := &session{
		renderer: o.Renderer, transport: o.transport, device: o.device,
		spec: spec, stream: stream, relay: o.relay, cursor: cursor,
		done: make(chan struct{}),
	}
	s.ctx, s.end = context.WithCancelCause(context.Background())
	return s
}

func (s *session) isVideo() bool { return s.cursor != nil }

// isForeignURI reports whether a URI names something other than our stream. It looks only for the stream's
// random name, because some renderers change the scheme.
func (s *session) isForeignURI(uri string) bool {
	name := path.Base(s.stream.Path())
	return uri != "" && !strings.Contains(uri, strings.TrimSuffix(name, path.Ext(name)))
}

// hasForeignTrack reports whether another app has given the renderer a track. Some renderers never report
// our URI, so a foreign one counts only if ours was reported before, or if the renderer has hung up.
func (s *session) hasForeignTrack(ctx context.Context, timeout time.Duration) bool {
	uriIsEvidence := s.reportsOurURI || s.stream.FetchState().Since == 0
	return uriIsEvidence && s.isForeignURI(s.transport.uri(ctx, timeout))
}

// trackConnection starts a new position tracker for the connection whose first byte was at connectedAt,
// unless that one is tracked already.
func (s *session) trackConnection(connectedAt clock.Ref) {
	if connectedAt == s.connectedAt {
		return
	}
	calibration := s.device.Learnt.Calibration
	if s.device.Learnt.Worked != formatOf(s.spec) {
		calibration.Startup = 0 // the start-up time differs from format to format
	}
	if waited := s.playSent.Sub(connectedAt); calibration.Startup == 0 && waited > 0 {
		calibration.Startup = waited // the renderer fetched before Play, and most likely waited for it
	}
	calibration.Stale = calibration.Stale || s.device.cachesPosition()
	zero := connectedAt
	if s.isVideo() {
		// A television skips the time from the stream's first PCR to its first frame.
		zero = connectedAt.Add(-s.cursor.Lead)
	}
	s.connectedAt = connectedAt
	s.tracker = polled.NewTracker(s.spec.Rate, zero, calibration)
	s.nextPoll = 0
	s.publishEstimate()
}

// pollIfDue reads the renderer's position, if the tracker wants a reading now. A renderer that fails to
// answer plays on, and is polled with exponential backoff.
func (s *session) pollIfDue(ctx context.Context) {
	source := s.renderer.source
	if source.Now() < s.nextPoll {
		return
	}
	reply, err := s.transport.position(ctx)
	if err != nil {
		if s.pollBackoff == 0 && ctx.Err() == nil {
			source.Log.Info("a renderer does not give its position", "name", s.device.Name, "cause", err)
		}
		s.pollBackoff = min(max(2*s.pollBackoff, stateInterval), maxPollBackoff)
		s.nextPoll = source.Now().Add(s.pollBackoff)
		return
	}
	foreign := s.isForeignURI(reply.uri)
	s.takenOver = s.reportsOurURI && foreign
	if reply.uri != "" && !foreign {
		s.reportsOurURI = true
	}
	if reply.hasPosition && !s.takenOver {
		s.tracker.Observe(reply.Reading)
		s.publishEstimate()
	}
	s.pollBackoff = min(s.pollBackoff, stateInterval) // not zero, so that a failure is logged only once
	s.nextPoll = s.tracker.NextPoll(reply.Sent)
}

// publishEstimate converts the tracker's estimate to the stream's frame numbers, and hands it to the feed.
func (s *session) publishEstimate() {
	estimate := s.tracker.Estimate()
	estimate.Line.Frame -= s.spec.Origin()
	if s.isVideo() {
		estimate.Line.Frame += frameOf(s.cursor.First) // a television's position counts from the first PCR
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.estimate = estimate
}
