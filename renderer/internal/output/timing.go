package output

import (
	"errors"
	"time"

	"github.com/driftless/driftless/internal/audio/device"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
)

const (
	// A new line is first published after acquisitionCount measurements, or after acquisitionLimit if
	// that is sooner.
	acquisitionCount = 12
	acquisitionLimit = 120 * time.Millisecond
	// The time between measurements grows with the line's age, from firstInterval to steadyInterval. A
	// new line is measured often so that its rate is known before any music depends on it.
	firstInterval  = 4 * time.Millisecond
	steadyInterval = 200 * time.Millisecond

	// stepTimeout limits the wait for the card's pointer to move. It is longer than the period of
	// ALSA's dmix, and shorter than normalLowWater.
	stepTimeout = 25 * time.Millisecond
	// stalledAfter is how long the pointer may stand still before the card is given up.
	stalledAfter = 2 * time.Second
	// maxLag is how far a card may fall behind its line. Beyond that it has paused, and would go on as
	// an echo of the other speakers, so it is restarted as after an underrun.
	maxLag = 20 * time.Millisecond
)

var errStalled = errors.New("the sound card keeps no time: check that it is plugged in, or choose another with --output")

// cardTimer measures a running card against the host's clock, and fits the line of one epoch.
type cardTimer struct {
	pointer   device.PointerTimer
	estimator *drift.Estimator[clock.Host]
	started   clock.Host

	count    int           // of measurements so far
	last     clock.Host    // when the latest succeeded
	due      clock.Host    // when the next is to be made
	interval time.Duration // between them, at present
}

func newCardTimer(card device.Card, now func() clock.Host) *cardTimer {
	started := now()
	return &cardTimer{
		pointer:   device.PointerTimer{Card: card, Now: now, Sleep: time.Sleep},
		estimator: drift.NewEstimator[clock.Host](card.Format().Rate),
		started:   started,
		last:      started,
		due:       started,
	}
}

// untilNext is how long the write loop may sleep before it calls measure again. A measurement may be
// up to half an interval late, so that it can share a wake-up with a write.
func (t *cardTimer) untilNext() time.Duration {
	return max(t.due.Sub(t.pointer.Now()), t.interval/2)
}

// measure times the card, if a measurement is due. written is the frame after the last one written.
// usable is true if the line has been updated and is good enough to play by.
func (t *cardTimer) measure(written clock.Frame) (line drift.Line[clock.Host], usable bool, err error) {
	now := t.pointer.Now()
	if now < t.due {
		return line, false, nil
	}
	age := now.Sub(t.started)
	t.interval = min(max(age/8, firstInterval), steadyInterval)
	t.due = now.Add(t.interval)

	fit, fitted := t.estimator.Line()
	if fitted {
		t.pointer.SleepUntilStep(written, fit)
	}
	step, stepped, err := t.pointer.AwaitStep(written, stepTimeout)
	if !stepped {
		if err == nil && now.Sub(t.last) > stalledAfter {
			err = errStalled
		}
		return line, false, err
	}
	if fitted && t.interval == steadyInterval {
		lag := step.At.Sub(fit.TimeOf(step.Frame))
		if lag > maxLag+clock.Seconds(4*step.Sigma) {
			return line, false, device.ErrUnderrun
		}
	}

	t.estimator.Observe(step)
	t.count++
	t.last = now
	line, _ = t.estimator.Line() // there is one after any observation
	return line, t.count >= acquisitionCount || age > acquisitionLimit, err
}
