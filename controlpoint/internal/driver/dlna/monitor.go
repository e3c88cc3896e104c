package dlna

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/engine/zone"
	"github.com/driftless/driftless/internal/transport/httpstream"
)

const (
	// monitorInterval is the time between GetTransportInfo calls while a renderer plays.
	monitorInterval = 2 * time.Second
	// statedEndMargin is how many bytes before its stated length a stream is restarted, so that the
	// renderer does not stop by itself. It is about a minute of PCM.
	statedEndMargin = 12 << 20
	// A format that has played for provenAfter is known to work. An earlier failure is a strike against it.
	provenAfter = time.Minute
	// rememberInterval is how often what has been learnt is saved while a stream plays.
	rememberInterval = 5 * time.Minute
)

// run monitors the renderer until the session ends, and then cleans up.
func (s *session) run() {
	defer close(s.done)
	defer context.AfterFunc(s.renderer.ctx, func() { s.end(errDone) })()
	var silence sync.WaitGroup
	if !s.isVideo() {
		silence.Go(s.sendSilenceWhileIdle)
	}
	s.committedAt = time.Now()
	s.monitor()
	silence.Wait()
	s.finish(context.Cause(s.ctx))
}

// finish records whether the format worked, stops the renderer unless another app has it, and closes the stream.
func (s *session) finish(cause error) {
	lostStream := errors.Is(cause, errDropped) || errors.Is(cause, errReopened)
	switch {
	case errors.Is(cause, errWrongSpeed), errors.Is(cause, errTooSlow):
		s.renderer.rejectCodec(s.spec.Codec)
	case lostStream && !s.isProven():
		s.renderer.addStrike(s.spec)
	default:
		s.rememberIfWorking()
	}
	takenByOthers := errors.Is(cause, zone.ErrTaken) && !errors.Is(cause, errReplaced)
	if !takenByOthers && !errors.Is(cause, errVanished) && !s.hasForeignTrack(context.Background(), queryTimeout) {
		s.transport.finalStop()
	}
	s.stream.Close()
	if !errors.Is(cause, errDone) && !errors.Is(cause, errReplaced) {
		s.renderer.source.Log.Info("a renderer's stream has ended", "name", s.device.Name, "cause", cause)
	}
}

// monitor polls the renderer's position and state until the session ends.
func (s *session) monitor() {
	var state transportState
	var stateRead, remembered time.Time
	for s.ctx.Err() == nil {
		if err := s.checkVideo(); err != nil {
			s.end(err)
			return
		}
		if s.videoPlayedOut() {
			<-s.ctx.Done()
			return
		}
		if time.Since(remembered) > rememberInterval {
			remembered = time.Now()
			s.rememberIfWorking()
		}
		if state.mayBePlaying() {
			s.pollIfDue(s.ctx)
		}
		fetch := s.stream.FetchState()
		connected := fetch.Since != 0
		if connected && !s.tracker.Moving() {
			// Without a position, the start of the surviving connection is all there is to go by.
			s.trackConnection(fetch.Since)
		}
		if !connected || state.transitioning() || s.stateIsDue(time.Since(stateRead)) {
			state = s.checkState(connected)
			stateRead = time.Now()
		}
		if err := s.checkStream(fetch); err != nil {
			s.end(err)
		}
		wait := stateInterval
		if state.mayBePlaying() {
			wait = min(wait, s.nextPoll.Sub(s.renderer.source.Now()))
		}
		wake.After(s.ctx, wait) // the loop's condition checks ctx
	}
}

// stateIsDue reports whether it is time for a routine GetTransportInfo, given the age of the last one.
// That waits for up to another monitorInterval rather than delay a poll, which is timed to catch a step
// of the position.
func (s *session) stateIsDue(age time.Duration) bool {
	pollIsNear := s.nextPoll.Sub(s.renderer.source.Now()) <= stateInterval/4
	if pollIsNear {
		return age > 2*monitorInterval
	}
	return age > monitorInterval
}

// checkState reads the renderer's state, and ends the session if the renderer has stopped playing the
// stream. If that may be what a person wanted, the cause is zone.ErrTaken, and the zone leaves the
// renderer alone.
func (s *session) checkState(connected bool) transportState {
	timeout := queryTimeout
	if !connected {
		timeout = commandTimeout // so that a slow renderer that was stopped is not taken to have vanished
	}
	state, err := s.transport.state(s.ctx, timeout)
	switch {
	case s.videoPlayedOut(), s.cursorError() != nil: // the input has stopped it
	case state.stopped() && state.failed:
		s.end(errDropped)
	case state.stopped(), state.paused():
		s.end(zone.ErrTaken)
	case connected: // all is well
	case isUnanswered(err):
		s.end(errVanished)
	case s.hasForeignTrack(s.ctx, commandTimeout):
		s.end(zone.ErrTaken)
	case s.disconnected.update(true) > giveUpAfter: // its state may lag behind its connection
		s.end(errReopened)
	}
	return state
}

// checkStream returns an error if the polls or the bytes sent show that the stream cannot go on.
func (s *session) checkStream(fetch httpstream.FetchState) error {
	switch {
	case s.takenOver:
		return zone.ErrTaken
	case s.tracker.WrongSpeed():
		return errWrongSpeed
	case s.lead() > maxLead:
		return errTooSlow
	case fetch.Sent > s.spec.Capacity()-s.renderer.endMargin:
		return errStatedEnd
	}
	return nil
}

func (s *session) isProven() bool { return time.Since(s.committedAt) >= provenAfter }

// rememberIfWorking saves the format and the calibration, once a moving position or provenAfter has shown
// that the format works.
func (s *session) rememberIfWorking() {
	if s.tracker.Moving() || s.isProven() {
		s.renderer.remember(Learnt{Worked: formatOf(s.spec), Opening: s.openTime, Calibration: s.tracker.Calibration()})
	}
}
