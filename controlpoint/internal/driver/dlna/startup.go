package dlna

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/engine/zone"
)

const (
	fetchTakes = 12 * time.Second // the slowest known need ten
	// So long with the renderer stopped, or with its connections closed, means that it has given up.
	givesUpAfter = 2 * time.Second
	// A renderer that says that it is playing gets the music after this, whatever its position does.
	positionTakes = 3 * time.Second
	// One that holds more than this would make every start unbearable for the others.
	longestLead   = 30 * time.Second
	stateInterval = 400 * time.Millisecond
)

var (
	errUnfetched = errors.New("it looked at the stream and did not fetch it")
	errTooSlow   = fmt.Errorf("it takes over %v to start, which is too long to play with others", longestLead)
)

// lasting tells how long something has been true without a break.
type lasting struct{ since time.Time }

func (l *lasting) of(holds bool) time.Duration {
	if !holds || l.since.IsZero() {
		l.since = time.Now()
	}
	if !holds {
		l.since = time.Time{}
		return 0
	}
	return time.Since(l.since)
}

// awaitSound watches a renderer that has been told to play, until its position is known or will not be.
// Only a fetch counts as a start, whatever the renderer says.
func (o *opener) awaitSound(ctx context.Context, s *session) error {
	var current state
	var checked time.Time
	var hasPlayed bool
	var unfetched, paused, stopped, closed, playing, moving lasting
	for began := time.Now(); ; {
		if time.Since(checked) > stateInterval {
			current, _ = o.transport.state(ctx, queryTimeout) // without a state, the fetch alone decides
			checked = time.Now()
		}
		fetching := s.stream.FetchState()
		next := o.source.Now().Add(stateInterval / 8)
		if fetching.Since != 0 {
			o.progress(waitToPlay, o.device)
			s.follow(fetching.Since)
			if current.playing() || current.name == "" {
				s.pollIfDue(ctx)
				next = s.nextPoll
			}
		}
		sounding := fetching.Sent > 0 && (current.playing() || current.name == "")
		hasPlayed = hasPlayed || (sounding && current.playing())
		sinceMoving, sincePlaying := moving.of(sounding && s.tracker.Moving()), playing.of(sounding)
		switch fault := s.pictureFault(); {
		case ctx.Err() != nil:
			return ctx.Err()
		case fault != nil:
			return setback{fault, repeat}
		case hasPlayed && current.stopped() && s.playedOut():
			return nil // a clip may be over before its position is known
		case sounding && s.tracker.WrongSpeed():
			return setback{errWrongSpeed, nextCodec}
		case sounding && current.playing() && (o.needsRefresh() || o.refresh != 0):
			return nil // its first steps would say little, and finding the refresh takes the time
		case sounding && s.tracker.Ready(), sinceMoving > positionTakes,
			sounding && sinceMoving == 0 && sincePlaying > positionTakes+s.tracker.Calibration().Startup:
			return nil
		case s.takenOver, paused.of(hasPlayed && current.paused()) > givesUpAfter:
			return zone.ErrTaken
		case closed.of(fetching.Fetched && fetching.Since == 0 && !current.paused()) > givesUpAfter:
			return setback{errors.New("it fetched the stream and let it go"), nextFraming}
		case stopped.of(current.stopped() && (fetching.Fetched || current.failed)) > givesUpAfter:
			return setback{errors.New("it looked at the stream and stopped"), nextFraming}
		case unfetched.of(!fetching.Fetched) > fetchTakes && fetching.Asked && s.spec.ContentLength() == 0:
			return setback{errUnfetched, nextFraming} // it may want a length
		case unfetched.of(!fetching.Fetched) > fetchTakes && fetching.Asked:
			return setback{errUnfetched, nextCodec}
		case unfetched.of(!fetching.Fetched) > fetchTakes:
			return setback{o.unreached(), repeat}
		case time.Since(began) > longestLead: // some read for ever what they cannot decode
			return setback{errTooSlow, nextCodec}
		}
		wake.After(ctx, min(next.Sub(o.source.Now()), stateInterval)) // ctx is looked at above
	}
}
