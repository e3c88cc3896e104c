package dlna

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/engine/zone"
)

// run watches the renderer until the session ends, and then leaves it as it should be.
func (s *session) run() {
	defer close(s.done)
	defer context.AfterFunc(s.renderer.life, func() { s.end(errDone) })()
	var filler sync.WaitGroup
	if s.cue == nil {
		filler.Go(s.fillWhileIdle)
	}
	s.began = time.Now()
	s.watch()
	filler.Wait()

	why := context.Cause(s.life)
	switch {
	case errors.Is(why, errWrongSpeed), errors.Is(why, errTooSlow):
		s.renderer.reject(s.spec.Codec)
	case (errors.Is(why, errDropped) || errors.Is(why, errReopened)) && !s.proven():
		s.renderer.strike(s.spec)
	default:
		s.learn()
	}
	letGo := errors.Is(why, zone.ErrTaken) && !errors.Is(why, errReplaced)
	if !letGo && !errors.Is(why, errVanished) && !s.lost(context.Background(), queryTimeout) {
		s.transport.part()
	}
	s.stream.Close()
	if !errors.Is(why, errDone) && !errors.Is(why, errReplaced) {
		s.renderer.source.Log.Info("a renderer's stream has ended", "name", s.device.Name, "cause", why)
	}
}

func (s *session) watch() {
	var checked, learnt time.Time
	var current state
	for s.life.Err() == nil {
		if err := cmp.Or(s.pictureFault(), s.bufferFault()); err != nil {
			s.end(err)
			break
		}
		if s.playedOut() {
			<-s.life.Done()
			break
		}
		if time.Since(learnt) > learnInterval {
			learnt = time.Now()
			s.learn()
		}
		if current.name == "" || current.playing() {
			s.pollIfDue(s.life)
		}
		fetching, now := s.stream.FetchState(), s.renderer.source.Now()
		if fetching.Since != 0 && !s.tracker.Moving() {
			s.follow(fetching.Since) // with no position, the connection that survives is all there is to go by
		}
		// A poll that is timed to a step is not to be held up by another request.
		if unhurried := s.nextPoll.Sub(now) > stateInterval/4; fetching.Since == 0 || (current.busy() && !current.playing()) ||
			(time.Since(checked) > watchInterval && (unhurried || time.Since(checked) > 2*watchInterval)) {
			timeout := queryTimeout
			if fetching.Since == 0 {
				timeout = commandTimeout // a slow renderer that was stopped is not to be taken for gone
			}
			var err error
			current, err = s.transport.state(s.life, timeout)
			checked = time.Now()
			s.judge(current, err, fetching.Since != 0)
		}
		switch {
		case s.takenOver:
			s.end(zone.ErrTaken)
		case s.tracker.WrongSpeed():
			s.end(errWrongSpeed)
		case s.lead() > longestLead:
			s.end(errTooSlow)
		case fetching.Sent > s.spec.Capacity()-s.renderer.margin:
			s.end(errWornOut)
		}
		wait := stateInterval
		if current.name == "" || current.playing() {
			wait = min(wait, s.nextPoll.Sub(s.renderer.source.Now()))
		}
		wake.After(s.life, wait) // the loop looks at life
	}
}

// judge ends the session if the renderer is no longer playing the stream. Where that may be someone's
// wish, it is let go.
func (s *session) judge(current state, err error, connected bool) {
	switch {
	case s.playedOut(), s.pictureFault() != nil: // not the renderer's doing
	case current.stopped() && current.failed:
		s.end(errDropped)
	case current.stopped(), current.paused():
		s.end(zone.ErrTaken)
	case connected:
	case unanswered(err):
		s.end(errVanished)
	case s.lost(s.life, commandTimeout):
		s.end(zone.ErrTaken)
	case s.disconnected.of(true) > givesUpAfter: // its state may lag behind its connection
		s.end(errReopened)
	}
}

func (s *session) proven() bool { return time.Since(s.began) >= provenAfter }

// learn remembers what has worked. If the position has not moved, only time is proof of that.
func (s *session) learn() {
	if s.tracker.Moving() || s.proven() {
		s.renderer.remember(Memory{Worked: choiceOf(s.spec), Opening: s.opening, Calibration: s.tracker.Calibration()})
	}
}
