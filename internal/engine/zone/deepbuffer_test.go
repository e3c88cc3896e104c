package zone

import (
	"testing"
	"time"

	"github.com/driftless/driftless/internal/engine/timeline"
)

func TestAStartWaitsForADeepBufferedFeedAndAPauseDoesNot(t *testing.T) {
	own := &speaker{ppm: 80}
	deep := &speaker{ppm: -60, ahead: 2 * time.Second}
	deeper := &speaker{ppm: 15, ahead: 3500 * ms}
	simulate(t, func(f *fixture) {
		f.play(stereo(8000, 1, 3), stereo(8000, 3, 4), stereo(8000, 4, 5), stereo(8000, 5, 12))
		f.run(3 * time.Second)
		expect(f, "the state while the deeper feed is on its way", f.Status().State, timeline.Starting)
		expect(f, "the deeper feed is awaited", f.MemberStatuses()[2].Awaited, true)
		f.run(1500 * ms)
		f.expectSync(own, deep, deeper)

		paused := now() // by when the deeper feed is three tracks ahead
		expect(f, "Pause", f.Pause(), nil)
		f.run(time.Minute)
		first := own.card()
		heard := first.passages()[0]
		if took := heard.until.Sub(paused); took > 400*ms {
			f.t.Errorf("our own speaker fell silent after %v", took)
		}
		expect(f, "the track", f.Status().Number, 1)
		expect(f, "Play", f.Play(), nil)
		f.run(5 * time.Second)
		f.expectSync(own, deep, deeper)
		f.run(15 * time.Second)

		expect(f, "the feeds of the deeper speaker", len(deeper.cards), 1)
		for _, s := range f.speakers {
			all := s.card().passages()
			f.expectNear(s.name+"'s place on resuming", all[len(all)-1].from, heard.to, 0.002)
			f.expectNear(s.name+"'s last frame", all[len(all)-1].to, 12, 0.001)
		}
	}, own, deep, deeper)
}

func TestADeepBufferedFeedFadesByItselfAtASeek(t *testing.T) {
	own, deep := &speaker{ppm: 80}, &speaker{ppm: -60, ahead: 6 * time.Second}
	simulate(t, func(f *fixture) {
		f.play(stereo(8000, 1, 30))
		f.run(8 * time.Second)
		from := now()
		expect(f, "Seek", f.Seek(10*time.Second), nil)
		f.run(8 * time.Second)
		f.expectSync(own, deep)
		f.expectNear("the place 8 s after the seek", deep.card().playing(now()), 11+8-6.25, 0.05)
		f.Stop()
		f.run(2 * time.Second)
		f.expectClosed()
		f.expectNoClick(own.card(), from)
		f.expectNoClick(deep.card(), from)

		// Once the deep-buffered feed has gone, a start does not wait for it.
		f.SetMembers([]Member{own}, false)
		expect(f, "Play", f.Play(), nil)
		f.run(400 * ms)
		expect(f, "the state", f.Status().State, timeline.Playing)
	}, own, deep)
}
