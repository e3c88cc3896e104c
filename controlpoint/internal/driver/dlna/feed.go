package dlna

import (
	"context"
	"time"

	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/engine/zone"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
)

const (
	// leastLead is kept even if the estimate says that the renderer has caught up with the stream.
	leastLead    = 700 * time.Millisecond
	fillInterval = 40 * time.Millisecond
	knownPPM     = 20
)

// feed is one ensemble's hold on a session.
type feed struct {
	*session
	first clock.Frame
}

// adopt ties a new session to the renderer's connections. For sound it gives the first feed.
func (s *session) adopt() zone.Feed {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.head = s.stream.Commit()
	if s.cue != nil {
		s.fedUntil, _ = s.relay.Newest()
		s.advance()
		return nil
	}
	s.horizon, s.at = float64(s.head), s.renderer.source.Now()
	return s.attach()
}

// handOver gives the next user a feed, or nothing at all if the session is over or is of no use to it.
func (s *session) handOver(o *opener) (zone.Feed, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if o.device.Pinned != s.device.Pinned {
		s.end(errRepinned)
	}
	switch {
	case s.life.Err() != nil:
		return nil, nil
	case (s.feed != nil || s.cue != nil) && !o.request.Claim:
		return nil, zone.ErrTaken
	case s.cue != nil || o.relay != nil:
		s.end(errReplaced)
		return nil, nil
	}
	return s.attach(), nil
}

func (s *session) attach() *feed {
	s.advance()
	s.feed = &feed{s, s.head}
	return s.feed
}

// Repin starts the stream afresh if it is not as pinned now.
func (r *Renderer) Repin(pinned Choice) {
	if s := r.current(); s != nil && pinned != s.device.Pinned {
		s.end(errRepinned)
	}
}

// advance moves the horizon and the line on to now.
func (s *session) advance() {
	now := s.renderer.source.Now()
	if s.cue != nil {
		s.advancePicture(now)
		return
	}
	s.horizon += now.Sub(s.at).Seconds() * s.estimate.Line.Rate
	s.horizon = max(s.horizon, float64(s.estimate.Line.FrameAt(now.Add(leastLead))))
	s.at, s.line = now, s.slew.Follow(s.estimate.Line, clock.Frame(s.horizon), now)
}

// fillWhileIdle sends silence while there is no feed, as some hang up on a stream that pauses.
func (s *session) fillWhileIdle() {
	for wake.After(s.life, fillInterval) {
		s.mu.Lock()
		if s.feed == nil {
			s.advance()
			s.head = s.stream.Send(clock.Frame(s.horizon), nil)
			if time.Since(s.idle) > linger {
				s.end(errDone)
			}
		}
		s.mu.Unlock()
	}
}

// lead is how long a frame that is sent now takes to be heard.
func (s *session) lead() time.Duration {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.line.TimeOf(clock.Frame(s.horizon)).Sub(s.at)
}

func (s *session) report() Report {
	s.mu.Lock()
	defer s.mu.Unlock()
	e := s.estimate
	r := Report{Choice: choiceOf(s.spec), Measured: e.Measured, SyncError: e.Line.TimeOf(s.head).Sub(s.line.TimeOf(s.head)), Uncertainty: e.UncertaintyAt(s.head)}
	if e.Measured && e.Line.RateSigma*1e6 < knownPPM {
		r.PPM = new(e.Line.PPM(s.spec.Rate))
	}
	return r
}

func (f *feed) StreamParams() zone.StreamParams {
	return zone.StreamParams{Format: f.spec.Format(), First: f.first, MinLead: f.lead(), DeepBuffer: true}
}

func (f *feed) Line() (drift.Line[clock.Ref], error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.feed != f {
		return f.line, zone.ErrTaken
	}
	f.advance()
	return f.line, context.Cause(f.life)
}

func (f *feed) Send(first clock.Frame, samples []float32) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.feed == f {
		f.head = f.stream.Send(first, samples)
	}
}

func (f *feed) Close() {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.feed == f {
		f.feed, f.idle = nil, time.Now()
	}
}
