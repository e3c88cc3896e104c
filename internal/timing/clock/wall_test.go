package clock

import (
	"testing"
	"time"
)

// A packet is stamped every 100 µs and read 300 µs later, so three are waiting to be read when the wall clock
// steps.
func TestAStepOfTheWallClockMovesNoStamp(t *testing.T) {
	const stepAt, wait = Host(5e9), 300 * time.Microsecond
	for _, size := range []time.Duration{5 * time.Microsecond, 80 * time.Microsecond, 200 * time.Millisecond,
		time.Second, time.Hour} {
		for _, step := range []time.Duration{size, -size} {
			readAt := func(at Host) reading {
				r := reading{at: at, width: time.Microsecond}
				if at >= stepAt {
					r.lead = step
				}
				r.wall = time.Unix(1.8e9, int64(at)).Add(r.lead)
				return r
			}
			var wall Wall
			for at := stepAt - 1e6; at < stepAt+2e9; at += 1e5 {
				got, ok := wall.convert(readAt(at).wall, readAt(at.Add(wait)))
				if ok && got != at {
					t.Fatalf("a step of %v moves a stamp by %v", step, got.Sub(at))
				}
				if !ok && at.Sub(stepAt) > min(size, time.Second)+wait {
					t.Fatalf("a stamp is refused %v after a step of %v", at.Sub(stepAt), step)
				}
			}
		}
	}
}
