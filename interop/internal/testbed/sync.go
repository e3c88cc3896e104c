//go:build linux && (e2e || bench)

package testbed

import (
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/internal/timing/clock"
)

// SyncTolerance is the skew within which rooms must converge. It is less than a frame at 48 kHz, which lasts 21 µs.
const SyncTolerance = 15 * time.Microsecond

const (
	// windowStep is shorter than the 43 ms window that package sim analyses, so no sample goes unchecked.
	windowStep = 40 * time.Millisecond
	// convergencePeriod is how long a check must pass before the system counts as converged.
	convergencePeriod = 240 * time.Millisecond
	// SustainedPeriod is how long a check must go on passing after convergence.
	SustainedPeriod = time.Second
)

// WindowCheck analyses what was played in the window that starts at a true time, and says what is wrong with it.
type WindowCheck func(at clock.Host) error

// AwaitSustained waits for convergence, and then requires every window of the next SustainedPeriod to pass the
// check. A failure in that period ends the test: it is not retried. Sound from before the call does not count.
func AwaitSustained(t *testing.T, what string, check WindowCheck) {
	t.Helper()
	requireSustained(t, what, awaitConvergence(t, what, check), check)
}

// TimingCheck is a WindowCheck of a timing error, which must be under a limit.
type TimingCheck func(at clock.Host, limit time.Duration) error

// AwaitWithin is AwaitSustained for a timing error, with hysteresis: after convergence, the limit is the tolerance
// plus SyncTolerance. Without that, an error that is still settling near the tolerance would converge and then
// fail by nanoseconds. An uncorrected drift of 60 ppm uses up the margin in a quarter of a second.
func AwaitWithin(t *testing.T, what string, tolerance time.Duration, check TimingCheck) {
	t.Helper()
	converged := awaitConvergence(t, what, func(at clock.Host) error { return check(at, tolerance) })
	requireSustained(t, what, converged, func(at clock.Host) error { return check(at, tolerance+SyncTolerance) })
}

// awaitConvergence returns the end of the first convergencePeriod in which all windows pass the check.
func awaitConvergence(t *testing.T, what string, check WindowCheck) clock.Host {
	t.Helper()
	at := Now()
	deadline := at.Add(Timeout)
	passingSince := at
	for at.Sub(passingSince) < convergencePeriod {
		AwaitRecorded(at)
		err := check(at)
		at = at.Add(windowStep)
		if err == nil {
			continue
		}
		if at > deadline {
			t.Fatalf("timed out waiting for %s: %v", what, err)
		}
		at = max(at, JustNow()) // a slow check must not fall behind the sound
		passingSince = at
	}
	return at
}

// requireSustained ends the test unless every window of the SustainedPeriod from a true time passes the check.
func requireSustained(t *testing.T, what string, from clock.Host, check WindowCheck) {
	t.Helper()
	end := from.Add(SustainedPeriod)
	AwaitRecorded(end) // first, so that the analysis takes no processor time from the sound that it judges
	for at := from; at < end; at = at.Add(windowStep) {
		if err := check(at); err != nil {
			t.Fatalf("waited for %s, but that lasted only %v after convergence: %v", what, at.Sub(from), err)
		}
	}
}

// ErrNoMatch means that no skew can be measured in a window.
var ErrNoMatch = errors.New("a room is silent, or the rooms do not play the same sound")

// Skew returns the time from the earliest to the latest of the rooms, in the window at a true time.
func Skew(at clock.Host, rooms ...*Room) (time.Duration, error) {
	var recordings []sim.Recording
	for _, r := range rooms {
		recordings = append(recordings, r.RecordingAround(at))
	}
	skew, ok := sim.Spread(recordings, at)
	if !ok {
		return 0, ErrNoMatch
	}
	return skew, nil
}

// CheckSkew returns an error unless the rooms play the same sound, within a tolerance, in the window at a true time.
func CheckSkew(at clock.Host, tolerance time.Duration, rooms ...*Room) error {
	skew, err := Skew(at, rooms...)
	if err == nil && skew >= tolerance {
		return fmt.Errorf("the rooms are %v apart", skew)
	}
	return err
}

// AwaitSync waits until the rooms play in sync, and requires that to last: see AwaitWithin.
func AwaitSync(rooms ...*Room) {
	rooms[0].T.Helper()
	AwaitWithin(rooms[0].T, "the rooms to be in sync", SyncTolerance, func(at clock.Host, limit time.Duration) error {
		return CheckSkew(at, limit, rooms...)
	})
}

// CheckLag returns an error unless b plays later than a by want, within a tolerance, in the window at a true time.
func CheckLag(a, b sim.Recording, at clock.Host, want, tolerance time.Duration) error {
	lag, ok := sim.Lag(a, b, at)
	if !ok {
		return ErrNoMatch
	}
	if (lag - want).Abs() >= tolerance {
		return fmt.Errorf("the lag is %v, not %v", lag, want)
	}
	return nil
}

// AwaitLag waits until b plays later than a by want, within a tolerance, and requires that to last.
func AwaitLag(a, b *Room, want, tolerance time.Duration) {
	a.T.Helper()
	what := fmt.Sprintf("%s to play %v after %s", b.Name, want, a.Name)
	AwaitWithin(a.T, what, tolerance, func(at clock.Host, limit time.Duration) error {
		return CheckLag(a.RecordingAround(at), b.RecordingAround(at), at, want, limit)
	})
}
