package zone

import (
	"fmt"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/engine/queue"
)

// The first track is heard from about 2.3 s to 6.3 s. Our own speaker has been sent the second from 3 s on, and the
// deep-buffered feed has read into it from about 4 s on.
func TestRemovingTheNextTrackIsNotHeardInThePlayingOne(t *testing.T) {
	times := []time.Duration{3500 * ms, 5 * time.Second, 6200 * ms}
	for at := 3900 * ms; at < 4300*ms; at += 2 * sendInterval {
		times = append(times, at)
	}
	for _, at := range times {
		own, deep := &speaker{ppm: 80}, &speaker{ppm: -60, ahead: 2 * time.Second}
		simulate(t, func(f *fixture) {
			f.play(stereo(8000, 1, 5), stereo(8000, 5, 9), stereo(8000, 12, 13))
			f.run(at)
			expect(f, "Remove", f.Remove([]queue.ID{f.Page(1, 1).Records[0].ID}), nil)
			f.run(5 * time.Second)
			for _, s := range f.speakers {
				c := s.card()
				passages := c.passages()
				what := fmt.Sprint(s.name, " after an edit at ", at)
				for place := 1.01; place < 5-2e-3; place += 1e-3 {
					heardAt := passages[0].start.Add(time.Duration((place - passages[0].from) * float64(time.Second)))
					f.expectNear(what, c.playing(heardAt), place, 1e-3)
					if f.t.Failed() {
						return
					}
				}
				f.expectNear(what+", at the end", passages[len(passages)-1].to, 13, 1e-3)
			}
			if at < 6*time.Second {
				for _, passage := range own.card().passages() {
					removedIsHeard := passage.to > 5.001 && passage.to < 12
					expect(f, "our own speaker plays the removed track", removedIsHeard, false)
				}
			}
		}, own, deep)
	}
}
