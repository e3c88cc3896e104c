package dlna

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/engine/zone"
	"github.com/driftless/driftless/internal/transport/httpstream"
)

const (
	// fetchTimeout is how long a renderer may take to fetch the stream. The slowest known need 10 s.
	fetchTimeout = 12 * time.Second
	// A renderer that stays stopped, paused or disconnected for giveUpAfter has given the stream up.
	giveUpAfter = 2 * time.Second
	// positionTimeout is how long a playing renderer's position is watched before the music starts anyway.
	positionTimeout = 3 * time.Second
	// maxLead is the most audio that a renderer may buffer. More would delay every start unbearably for
	// the other speakers.
	maxLead = 30 * time.Second
	// stateInterval is the time between GetTransportInfo calls while a renderer starts.
	stateInterval = 400 * time.Millisecond
)

var (
	errUnfetched = errors.New("it looked at the stream and did not fetch it")
	errTooSlow   = fmt.Errorf("it takes over %v to start, which is too long to play with others", maxLead)
)

// conditionTimer measures how long a condition has been true without a break.
type conditionTimer struct{ since time.Time }

// update takes the condition's present value. It returns how long that has been true, or zero.
func (t *conditionTimer) update(condition bool) time.Duration {
	if !condition {
		t.since = time.Time{}
		return 0
	}
	if t.since.IsZero() {
		t.since = time.Now()
	}
	return time.Since(t.since)
}

// startup is what has been seen of a renderer since it was told to play.
type startup struct {
	*opener
	session   *session
	began     time.Time
	state     transportState
	hasPlayed bool // it has reported PLAYING while it was being sent the stream

	unfetched, paused, stopped, disconnected, playing, moving conditionTimer
}

// awaitPlayback watches a renderer that has been told to play, until its position is known or it is clear
// that it will not be. Only a fetch of the stream counts as a start, whatever state the renderer reports.
func (o *opener) awaitPlayback(ctx context.Context, s *session) error {
	st := startup{opener: o, session: s, began: time.Now()}
	var stateRead time.Time
	for {
		if time.Since(stateRead) > stateInterval {
			st.state, _ = o.transport.state(ctx, queryTimeout) // without a state, the fetch alone decides
			stateRead = time.Now()
		}
		fetch := s.stream.FetchState()
		next := o.source.Now().Add(stateInterval / 8)
		if fetch.Since != 0 {
			o.extendOpenTimeout(waitToPlay, o.device)
			s.trackConnection(fetch.Since)
			if st.state.mayBePlaying() {
				s.pollIfDue(ctx)
				next = s.nextPoll
			}
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		if started, err := st.checkStarted(fetch); started || err != nil {
			return err
		}
		if err := st.checkFailed(fetch); err != nil {
			return err
		}
		wake.After(ctx, min(next.Sub(o.source.Now()), stateInterval)) // the next round checks ctx
	}
}

// checkStarted reports whether the music can start. It returns an error if the renderer plays, but
// not usably.
func (st *startup) checkStarted(fetch httpstream.FetchState) (bool, error) {
	s := st.session
	streaming := fetch.Sent > 0 && st.state.mayBePlaying() // which implies that s has a tracker
	confirmed := streaming && st.state.playing()
	st.hasPlayed = st.hasPlayed || confirmed
	movingFor := st.moving.update(streaming && s.tracker.Moving())
	playingFor := st.playing.update(streaming)
	if err := s.cursorError(); err != nil {
		return false, retryError{err, sameFormat}
	}
	switch {
	case st.hasPlayed && st.state.stopped() && s.videoPlayedOut():
		return true, nil // a short clip may be over before its position is known
	case !streaming:
		return false, nil
	case s.tracker.WrongSpeed():
		return false, retryError{errWrongSpeed, nextCodec}
	case confirmed && (st.needsCacheRefresh() || st.cacheRefresh != 0):
		// The first steps of a cached position say little, and finding its refresh has taken time already.
		return true, nil
	}
	neverMoved := movingFor == 0 && playingFor > positionTimeout+s.tracker.Calibration().Startup
	return s.tracker.Ready() || movingFor > positionTimeout || neverMoved, nil
}

// checkFailed returns an error once it is clear that the renderer will not play this stream.
func (st *startup) checkFailed(fetch httpstream.FetchState) error {
	pausedFor := st.paused.update(st.hasPlayed && st.state.paused())
	disconnectedFor := st.disconnected.update(fetch.Fetched && fetch.Since == 0 && !st.state.paused())
	stoppedFor := st.stopped.update(st.state.stopped() && (fetch.Fetched || st.state.failed))
	neverFetched := st.unfetched.update(!fetch.Fetched) > fetchTimeout
	switch {
	case st.session.takenOver || pausedFor > giveUpAfter:
		return zone.ErrTaken
	case disconnectedFor > giveUpAfter:
		return retryError{errors.New("it fetched the stream and let it go"), nextFraming}
	case stoppedFor > giveUpAfter:
		return retryError{errors.New("it looked at the stream and stopped"), nextFraming}
	case neverFetched && fetch.Asked && st.session.spec.ContentLength() == 0:
		return retryError{errUnfetched, nextFraming} // it may need a Content-Length
	case neverFetched && fetch.Asked:
		return retryError{errUnfetched, nextCodec}
	case neverFetched:
		return retryError{st.cannotFetchError(), sameFormat}
	case time.Since(st.began) > maxLead: // some renderers read for ever what they cannot decode
		return retryError{errTooSlow, nextCodec}
	}
	return nil
}
