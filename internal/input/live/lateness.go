package live

import (
	"slices"
	"time"

	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	keptDeliveries = 256
	keptPeaks      = 16
	worstLateness  = 5 * time.Second
)

// delivery is a block of sound: its stamps, when its bytes came, and when it had been decoded.
type delivery struct {
	first, end     Timestamp
	arrived, ready clock.Ref
	tick           time.Duration // the delay of the last tick by then
}

// lateness relates sound to a recovered clock. A transport stream's sound comes well ahead of its
// stamps, and in bursts.
type lateness struct {
	locks   int
	known   bool
	waiting []delivery    // since the line was lost
	base    time.Duration // from the line to when the last frame of a block comes at best

	peaks   []time.Duration // how late first frames were ready, at worst in each window
	closes  clock.Ref
	worst   time.Duration
	pending time.Duration // it counts only if the input comes back to its line, and has not just paused
}

func (l *lateness) note(d delivery, r *recovery) {
	if r.pacer == PacedBySender && (l.locks != r.locks || !l.known) {
		waiting := append(slices.DeleteFunc(l.waiting, func(w delivery) bool { return w.ready < r.since }), d)
		// The young line is rough, so the promptest sound is compared with the promptest tick itself.
		sound, tick := sighting{d.end, d.arrived}.delay(), r.promptest
		for _, w := range waiting {
			sound, tick = min(sound, sighting{w.end, w.arrived}.delay()), min(tick, w.tick)
		}
		// Its bursts stay as they were, and a few blocks just after a hitch would overstate them.
		*l = lateness{locks: r.locks, known: true, base: sound - tick, peaks: l.peaks}
		for _, w := range waiting[:len(waiting)-1] {
			l.note(w, r)
		}
	}
	late := min(r.miss(sighting{d.first, d.ready})-l.base, worstLateness)
	if r.pacer != PacedBySender {
		l.waiting = append(l.waiting[max(0, len(l.waiting)+1-keptDeliveries):], d)
		if r.estimator != nil {
			l.pending = max(l.pending, late)
		}
		return
	}
	if d.ready >= l.closes {
		// The window before has been found to be on the line.
		l.worst, l.pending = max(l.worst, l.pending), 0
		l.peaks, l.closes = append(l.peaks[max(0, len(l.peaks)+1-keptPeaks):], late), d.ready.Add(window)
	}
	newest := &l.peaks[len(l.peaks)-1]
	l.waiting, l.pending, *newest = l.waiting[:0], max(l.pending, late), max(*newest, late)
}

// usual is the median peak.
func (l *lateness) usual() time.Duration {
	if len(l.peaks) == 0 {
		return 0
	}
	var room [keptPeaks]time.Duration
	sorted := append(room[:0], l.peaks...)
	slices.Sort(sorted)
	return sorted[(len(sorted)-1)/2]
}
