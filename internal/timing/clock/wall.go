package clock

import "time"

// oldestStamp is the age past which a kernel's stamp is not believed.
const oldestStamp = time.Second

// reading is the raw clock, the wall clock, and the wall's lead over Go's monotonic clock, all at one
// instant. Time daemons bend those last two alike, so the lead changes only when the wall clock steps.
type reading struct {
	at    Host
	wall  time.Time
	lead  time.Duration
	width time.Duration // how long the reading took
}

var firstReading = time.Now()

func read() (best reading) {
	const undisturbed = 2 * time.Microsecond
	for try := 0; try == 0 || (try < 4 && best.width >= undisturbed); try++ {
		before, now, after := monotonic(), time.Now(), monotonic()
		if width, wall := after.Sub(before), now.Round(0); try == 0 || width < best.width {
			best = reading{before.Add(width / 2), wall, wall.Sub(firstReading) - now.Sub(firstReading), width}
		}
	}
	return best
}

func (r reading) place(stamp time.Time) (Host, bool) {
	age := r.wall.Sub(stamp)
	return r.at.Add(-age), age >= 0 && age < oldestStamp
}

// FromWall converts a recent kernel timestamp, which is wall time. It fails when the stamp is not
// from the last second, as after a large step of the wall clock.
func (l Local) FromWall(stamp time.Time) (Host, bool) {
	at, ok := read().place(stamp)
	return l.FromReal(at), ok
}

// Wall converts one socket's timestamps as FromWall does, and sees steps of any size.
type Wall struct {
	Local   Local
	last    reading
	step    time.Duration // the latest
	stepped Host          // when that was noticed
}

// Convert fails on a zero stamp, and on one that may have been taken before a step.
func (w *Wall) Convert(stamp time.Time) (Host, bool) {
	if stamp.IsZero() {
		return 0, false
	}
	return w.convert(stamp, read())
}

func (w *Wall) convert(stamp time.Time, now reading) (Host, bool) {
	if step := now.lead - w.last.lead; !w.last.wall.IsZero() && step.Abs() > now.width+w.last.width {
		w.step, w.stepped = step, now.at
	}
	w.last = now
	at, ok := now.place(stamp)
	if early := at.Add(w.step); w.step != 0 && early <= w.stepped && now.at.Sub(early) < oldestStamp {
		ok = false
	}
	return w.Local.FromReal(at), ok
}
