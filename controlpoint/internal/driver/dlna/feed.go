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
	// minLead is the least by which the stream runs ahead of the renderer's estimated position, even if
	// the estimate says that the renderer has caught up.
	minLead = 700 * time.Millisecond
	// silenceInterval is how often silence is sent while a session has no feed.
	silenceInterval = 40 * time.Millisecond
	// maxReportedPPMSigma is how well the drift must be known, in ppm, before a Report states it.
	maxReportedPPMSigma = 20
)

// feed is the zone.Feed of an audio session. A session has at most one current feed, and an older one
// only reports zone.ErrTaken.
type feed struct {
	*session
	first clock.Frame
}

// commit ties a new session to the renderer's open connections. It returns the first feed of an audio
// session, and nil for video.
func (s *session) commit() zone.Feed {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.head = s.stream.Commit()
	if s.isVideo() {
		s.lastInTime, _ = s.relay.Newest()
		s.advanceLocked()
		return nil
	}
	s.due = float64(s.head)
	s.advancedAt = s.renderer.source.Now()
	return s.newFeedLocked()
}

// handOver gives a new request a feed on this running session. It returns zone.ErrTaken if the session
// is in use and the request has no claim. It returns neither a feed nor an error if the session has ended
// or does not suit the request, which then needs a new one.
func (s *session) handOver(o *opener) (zone.Feed, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if o.device.Pinned != s.device.Pinned {
		s.end(errRepinned)
	}
	inUse := s.currentFeed != nil || s.isVideo()
	switch {
	case s.ctx.Err() != nil:
		return nil, nil
	case inUse && !o.request.Claim:
		return nil, zone.ErrTaken
	case s.isVideo() || o.relay != nil:
		s.end(errReplaced)
		return nil, nil
	}
	return s.newFeedLocked(), nil
}

func (s *session) newFeedLocked() *feed {
	s.advanceLocked()
	s.currentFeed = &feed{s, s.head}
	return s.currentFeed
}

// Repin ends the running stream if the user has pinned another format since it began, so that the zone
// opens a new one.
func (r *Renderer) Repin(pinned StreamFormat) {
	if s := r.currentSession(); s != nil && pinned != s.device.Pinned {
		s.end(errRepinned)
	}
}

// advanceLocked brings the session's pacing up to the present.
func (s *session) advanceLocked() {
	now := s.renderer.source.Now()
	if s.isVideo() {
		s.advanceVideoLocked(now)
		return
	}
	s.due += now.Sub(s.advancedAt).Seconds() * s.estimate.Line.Rate
	s.due = max(s.due, float64(s.estimate.Line.FrameAt(now.Add(minLead))))
	s.advancedAt = now
	s.line = s.slew.Follow(s.estimate.Line, clock.Frame(s.due), now)
}

// sendSilenceWhileIdle keeps the stream flowing while there is no feed, because some renderers hang up
// on a stream that pauses. It ends the session after idleTimeout without a feed.
func (s *session) sendSilenceWhileIdle() {
	for wake.After(s.ctx, silenceInterval) {
		s.mu.Lock()
		if s.currentFeed == nil {
			s.advanceLocked()
			s.head = s.stream.Send(clock.Frame(s.due), nil)
			if time.Since(s.idleSince) > idleTimeout {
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
	return s.line.TimeOf(clock.Frame(s.due)).Sub(s.advancedAt)
}

func (s *session) report() Report {
	s.mu.Lock()
	defer s.mu.Unlock()
	estimate := s.estimate
	report := Report{
		StreamFormat: formatOf(s.spec),
		Measured:     estimate.Measured,
		SyncError:    estimate.Line.TimeOf(s.head).Sub(s.line.TimeOf(s.head)),
		Uncertainty:  estimate.UncertaintyAt(s.head),
	}
	if estimate.Measured && estimate.Line.RateSigma*1e6 < maxReportedPPMSigma {
		report.PPM = new(estimate.Line.PPM(s.spec.Rate))
	}
	return report
}

func (f *feed) StreamParams() zone.StreamParams {
	return zone.StreamParams{Format: f.spec.Format(), First: f.first, MinLead: f.lead(), DeepBuffer: true}
}

func (f *feed) Line() (drift.Line[clock.Ref], error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if !f.isCurrentLocked() {
		return f.line, zone.ErrTaken
	}
	f.advanceLocked()
	return f.line, context.Cause(f.ctx)
}

func (f *feed) Send(first clock.Frame, samples []float32) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.isCurrentLocked() {
		f.head = f.stream.Send(first, samples)
	}
}

// Close leaves the session running for idleTimeout, so that another feed can take it over.
func (f *feed) Close() {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.isCurrentLocked() {
		f.currentFeed = nil
		f.idleSince = time.Now()
	}
}

func (f *feed) isCurrentLocked() bool { return f.currentFeed == f }
