package zone

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	// After a failure to open, a sink waits minBackoff. Each further failure doubles that, up to maxBackoff.
	minBackoff = time.Second
	maxBackoff = 8 * time.Second
	// minReopenInterval is the least time between two opens of a feed that plays and then ends. It keeps a
	// feed that always ends at once from spinning.
	minReopenInterval = 250 * time.Millisecond
)

// sinkState is where a sink is in its life cycle. The transitions, with the methods that make them, are:
//
//	closed             → opening    beginOpen: sound is wanted, the member is online, and no backoff is running
//	opening            → ready      feedOpened
//	opening            → video      videoOpened
//	ready              → playing    send or prepareStage: the feed gets its render stage
//	playing            → multicast  joinStream
//	multicast          → playing    leaveStream
//	opening ... video  → closed     close; or fail, with an error that is worth a retry
//	opening ... video  → taken      fail, with ErrTaken
//	opening, ready     → givenUp    fail, with a PermanentError
//	taken, givenUp     → closed     reinstate: the user has asked for sound on this speaker
//	givenUp            → closed     memberOffline
//
// While mayClaim is set, fail always leads to closed.
type sinkState int

const (
	sinkClosed    sinkState = iota // it has no feed, and opens one when sound is wanted
	sinkOpening                    // Member.Open or Display.OpenVideo is running, on a goroutine of its own
	sinkReady                      // its feed is open, but nothing has been rendered for it yet
	sinkPlaying                    // the zone renders and sends its feed, be it sound or silence
	sinkMulticast                  // its feed is open, and the speaker fills it from the multicast stream
	sinkVideo                      // it shows a live input's video, and has no audio feed
	sinkTaken                      // the speaker plays something else, and is left alone
	sinkGivenUp                    // it cannot be opened, and is not retried
)

// sink is a zone's state for one member.
type sink struct {
	member Member
	warn   func(problem string) // tells the user
	state  sinkState

	// What has been asked for. These outlast any one feed.
	mayClaim bool // the next open may take the speaker from whatever else it plays
	keptOpen bool // an announcement needs the feed, whether or not music plays

	// How opening has failed. lastErr stays set during a retry, so that a start does not wait for that.
	lastErr error
	backoff time.Duration
	retryAt clock.Ref

	// The latest attempt to open.
	request    OpenRequest
	cancelOpen context.CancelFunc // set in sinkOpening
	openBegan  clock.Ref
	openedAt   clock.Ref

	writer   feedWriter        // zero unless hasFeed
	receiver multicastReceiver // zero unless the feed's StreamParams.Multicast is set
	tv       television
}

// isUnicast reports whether the sink has a feed that the zone must render.
func (s *sink) isUnicast() bool { return s.state == sinkReady || s.state == sinkPlaying }

// isStreaming reports whether audio flows to the speaker, by unicast or by multicast.
func (s *sink) isStreaming() bool { return s.state == sinkPlaying || s.state == sinkMulticast }

// isRunning reports whether audio or video flows to the speaker.
func (s *sink) isRunning() bool { return s.isStreaming() || s.state == sinkVideo }

// hasFeed reports whether the sink has an open audio feed.
func (s *sink) hasFeed() bool { return s.state == sinkReady || s.isStreaming() }

// isOpen reports whether the sink has an open audio or video feed.
func (s *sink) isOpen() bool { return s.hasFeed() || s.state == sinkVideo }

// isAvailable reports whether the speaker is online and has not been taken.
func (s *sink) isAvailable() bool { return s.state != sinkTaken && s.member.Online() }

// needsPolling reports whether the loop must keep ticking for this sink, even if nothing plays.
func (s *sink) needsPolling() bool {
	return s.state == sinkOpening || s.state == sinkVideo || s.keptOpen
}

// canOpen reports whether the sink may begin to open.
func (s *sink) canOpen(now clock.Ref) bool {
	return s.state == sinkClosed && s.member.Online() && now >= s.retryAt
}

// beginOpen records that an open is starting, which cancel can abandon. It uses up mayClaim, and returns
// the request to make.
func (s *sink) beginOpen(now clock.Ref, request OpenRequest, cancel context.CancelFunc) OpenRequest {
	request.Claim = s.mayClaim
	s.mayClaim = false
	s.state = sinkOpening
	s.request = request
	s.cancelOpen = cancel
	s.openBegan = now
	return request
}

// feedOpened records that Member.Open has succeeded.
func (s *sink) feedOpened(now clock.Ref, feed Feed) {
	s.opened(now, sinkReady)
	s.writer = newFeedWriter(now, feed, profileFor(s.request.LowLatency))
}

// videoOpened records that Display.OpenVideo has succeeded.
func (s *sink) videoOpened(now clock.Ref, feed VideoFeed) {
	s.opened(now, sinkVideo)
	s.tv.feed = feed
}

func (s *sink) opened(now clock.Ref, state sinkState) {
	s.state = state
	s.cancelOpen = nil
	s.openedAt = now
	s.lastErr = nil
	s.backoff = 0
}

// send renders and sends what is due of a unicast feed, and reports whether anything was due. leads says
// that this sink sets the pace.
func (s *sink) send(now clock.Ref, source renderSource, coverage mix.Coverage, leads bool) (wasDue bool) {
	w := &s.writer
	if !w.isDue(now) && !w.isRevisable() {
		return false
	}
	settings := s.member.FeedSettings()
	discontinuous := w.refreshParams()
	// A feed that is new, or has fallen behind its sound card, starts at a frame that can still arrive in time.
	if earliest := w.earliestFrame(now); s.state == sinkReady || w.next < earliest {
		w.restart(earliest)
	}
	s.state = sinkPlaying
	if w.isRevisable() {
		w.revise(now, source, settings, coverage) // in every tick, as a command must not wait for the next write
	}
	if discontinuous {
		w.stage.MarkDiscontinuity()
	}
	if !w.isDue(now) {
		return false
	}
	w.write(now, source, settings, coverage, leads)
	return true
}

// close closes the sink's feed, or abandons opening one. It does nothing in the other states.
func (s *sink) close() {
	switch s.state {
	case sinkOpening:
		s.cancelOpen()
		s.cancelOpen = nil
	case sinkReady, sinkPlaying, sinkMulticast:
		s.writer.close()
		s.receiver = multicastReceiver{}
	case sinkVideo:
		s.tv.close()
	case sinkClosed, sinkTaken, sinkGivenUp:
		return
	}
	s.state = sinkClosed
}

// fail handles a feed that has ended or could not be opened, and decides when to try again.
func (s *sink) fail(now clock.Ref, cause error) {
	wasRunning := s.isRunning()
	s.close()
	switch {
	case s.mayClaim: // the user has asked for this speaker since the open began, so try again with a claim
		s.retryAt = 0
	case errors.Is(cause, ErrTaken):
		s.state = sinkTaken
		s.lastErr = nil
	case wasRunning:
		s.retryAt = s.openedAt.Add(minReopenInterval)
	default:
		s.failedToOpen(now, cause)
	}
}

// failedToOpen backs off, and tells the user unless the error is the same as the last time.
func (s *sink) failedToOpen(now clock.Ref, cause error) {
	if s.lastErr == nil || s.lastErr.Error() != cause.Error() {
		s.warn(fmt.Sprintf("%s: %v", s.member.Name(), cause))
	}
	s.lastErr = cause
	s.backoff = min(max(2*s.backoff, minBackoff), maxBackoff)
	s.retryAt = now.Add(s.backoff)
	if errors.As(cause, new(PermanentError)) {
		s.state = sinkGivenUp
	}
}

// reinstate lets the sink open at once, whatever went wrong before. With claim, that open may take the
// speaker from whatever else it plays.
func (s *sink) reinstate(claim bool) {
	if s.state == sinkTaken || s.state == sinkGivenUp {
		s.state = sinkClosed
	}
	if claim {
		s.mayClaim = true
	}
	s.clearError()
}

// memberOffline ends sinkGivenUp, as the speaker may have been repaired by the time that it comes back.
func (s *sink) memberOffline() {
	if s.state == sinkGivenUp {
		s.state = sinkClosed
	}
}

// clearError forgets the last failure to open, and the wait that it caused.
func (s *sink) clearError() {
	s.lastErr = nil
	s.retryAt = 0
}

// resetBackoff ends the wait after a failure to open, and makes the next wait the shortest again.
func (s *sink) resetBackoff() {
	if s.lastErr != nil {
		s.retryAt = 0
		s.backoff = 0
	}
}
