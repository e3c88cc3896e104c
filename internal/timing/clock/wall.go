package clock

import "time"

// maxStampAge is the age beyond which a kernel timestamp is rejected.
const maxStampAge = time.Second

// reading pairs the raw monotonic clock with the wall clock at one instant.
type reading struct {
	at   Host
	wall time.Time
	// lead is how far the wall clock has gained on Go's monotonic clock since wallBaseline. Time daemons slew those
	// two alike, so it changes only when the wall clock steps.
	lead  time.Duration
	width time.Duration // how long the reading took, which bounds its error
}

var wallBaseline = time.Now()

// read reads the wall clock between two readings of the raw clock. If that takes 2 µs or more, as when the thread is
// interrupted, it tries up to four times and keeps the quickest.
func read() (best reading) {
	const undisturbed = 2 * time.Microsecond
	for try := range 4 {
		before := monotonic()
		now := time.Now()
		width := monotonic().Sub(before)
		if try == 0 || width < best.width {
			wall := now.Round(0) // strips Go's monotonic reading
			best = reading{before.Add(width / 2), wall, wall.Sub(wallBaseline) - now.Sub(wallBaseline), width}
		}
		if best.width < undisturbed {
			break
		}
	}
	return best
}

// toHost converts a wall-clock timestamp by its age. It returns false for one that is in the future or too old.
func (r reading) toHost(stamp time.Time) (Host, bool) {
	age := r.wall.Sub(stamp)
	return r.at.Add(-age), age >= 0 && age < maxStampAge
}

// FromWall converts a recent kernel timestamp, which is in wall-clock time. It returns false unless the timestamp
// is from the last second, as may happen after a large step of the wall clock.
func (l Local) FromWall(stamp time.Time) (Host, bool) {
	at, ok := read().toHost(stamp)
	return l.FromReal(at), ok
}

// Wall converts one socket's timestamps as FromWall does, and also detects steps of the wall clock, however small.
type Wall struct {
	Local   Local
	last    reading
	step    time.Duration // the latest step of the wall clock; positive if forwards
	stepped Host          // when that step was noticed
}

// Convert returns false for a zero timestamp, and for one that may have been taken before a step.
func (w *Wall) Convert(stamp time.Time) (Host, bool) {
	if stamp.IsZero() {
		return 0, false
	}
	return w.convert(stamp, read())
}

func (w *Wall) convert(stamp time.Time, now reading) (Host, bool) {
	if step := now.lead - w.last.lead; !w.last.wall.IsZero() && step.Abs() > now.width+w.last.width {
		w.step = step
		w.stepped = now.at
	}
	w.last = now
	at, ok := now.toHost(stamp)
	// Had the timestamp been taken before the step, its true time would be ifBeforeStep. If that is possible too, the
	// timestamp is ambiguous.
	ifBeforeStep := at.Add(w.step)
	ambiguous := w.step != 0 && ifBeforeStep <= w.stepped && now.at.Sub(ifBeforeStep) < maxStampAge
	return w.Local.FromReal(at), ok && !ambiguous
}
