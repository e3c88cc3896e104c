package renderer

import (
	"errors"
	"time"

	"github.com/driftless/driftless/internal/audio/device"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
)

const (
	// A new line is timed often, so that its rate is known before any music depends on it.
	firstPairs      = 12
	firstPairsLimit = 120 * time.Millisecond
	firstInterval   = 4 * time.Millisecond
	steadyInterval  = 200 * time.Millisecond

	stepPatience = 25 * time.Millisecond // longer than the period of ALSA's mixer, and less than lowWater
	stalledAfter = 2 * time.Second
	// A card that falls so far behind its line has stood still, and would go on as an echo of the others.
	slipped = 20 * time.Millisecond
)

var errStalled = errors.New("the sound card keeps no time: check that it is plugged in, or choose another with --output")

// timekeeper fits the line of one unbroken stretch of a card, on the host's clock.
type timekeeper struct {
	stopwatch          device.PointerTimer
	estimator          *drift.Estimator[clock.Host]
	pairs              int
	started, last, due clock.Host
	interval           time.Duration
}

func newTimekeeper(c device.Card, local clock.Local) *timekeeper {
	now := local.Now()
	return &timekeeper{
		stopwatch: device.PointerTimer{Card: c, Now: local.Now, Sleep: time.Sleep},
		estimator: drift.NewEstimator[clock.Host](c.Format().Rate), started: now, last: now, due: now,
	}
}

// canWait is how soon observe is to be called. A timing may come a little late, and so share a waking with other work.
func (t *timekeeper) canWait() time.Duration { return max(t.due.Sub(t.stopwatch.Now()), t.interval/2) }

// observe times the card if that is due, and gives the line if it is new and good enough to play by.
func (t *timekeeper) observe(written clock.Frame) (line drift.Line[clock.Host], fresh bool, err error) {
	now := t.stopwatch.Now()
	if now < t.due {
		return line, false, nil
	}
	age := now.Sub(t.started)
	t.interval = min(max(age/8, firstInterval), steadyInterval)
	t.due = now.Add(t.interval)
	if line, ok := t.estimator.Line(); ok {
		t.stopwatch.SleepUntilStep(written, line)
	}
	pair, ok, err := t.stopwatch.AwaitStep(written, stepPatience)
	if !ok {
		if err == nil && now.Sub(t.last) > stalledAfter {
			err = errStalled
		}
		return line, false, err
	}
	if line, ok := t.estimator.Line(); ok && t.interval == steadyInterval && pair.At.Sub(line.TimeOf(pair.Frame)) > slipped+clock.Seconds(4*pair.Sigma) {
		return line, false, device.ErrUnderrun
	}
	t.estimator.Observe(pair)
	t.pairs, t.last = t.pairs+1, now
	line, _ = t.estimator.Line()
	return line, t.pairs >= firstPairs || age > firstPairsLimit, err
}
