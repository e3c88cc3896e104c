package zone

import (
	"errors"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/engine/timeline"
)

func TestAStartWaitsForADistantFeedAndAPauseDoesNot(t *testing.T) {
	own, near, far := &speaker{ppm: 80}, &speaker{ppm: -60, ahead: 2 * time.Second}, &speaker{ppm: 15, ahead: 3500 * ms}
	simulate(t, func(r *rig) {
		r.play(stereo(8000, 1, 3), stereo(8000, 3, 4), stereo(8000, 4, 5), stereo(8000, 5, 12))
		r.run(3 * time.Second)
		expect(r, "the state while the far feed is on its way", r.Status().State, timeline.Starting)
		expect(r, "the far feed is awaited", r.MemberStatuses()[2].Awaited, true)
		r.run(1500 * ms)
		r.expectSync(own, near, far)

		paused := now() // by when the far feed is three tracks ahead
		expect(r, "Pause", r.Pause(), nil)
		r.run(time.Minute)
		first := own.card()
		heard := first.passages()[0]
		if took := heard.until.Sub(paused); took > 400*ms {
			r.t.Errorf("our own speaker fell silent after %v", took)
		}
		expect(r, "the track", r.Status().Number, 1)
		expect(r, "Play", r.Play(), nil)
		r.run(5 * time.Second)
		r.expectSync(own, near, far)
		r.run(15 * time.Second)

		expect(r, "the feeds of the far speaker", len(far.cards), 1)
		for _, s := range r.speakers {
			all := s.card().passages()
			r.expectNear(s.name+"'s place on resuming", all[len(all)-1].from, heard.to, 0.002)
			r.expectNear(s.name+"'s last frame", all[len(all)-1].to, 12, 0.001)
		}
	}, own, near, far)
}

func TestADistantFeedFadesByItselfAtASeek(t *testing.T) {
	own, far := &speaker{ppm: 80}, &speaker{ppm: -60, ahead: 6 * time.Second}
	simulate(t, func(r *rig) {
		r.play(stereo(8000, 1, 30))
		r.run(8 * time.Second)
		from := now()
		expect(r, "Seek", r.Seek(10*time.Second), nil)
		r.run(8 * time.Second)
		r.expectSync(own, far)
		r.expectNear("the place 8 s after the seek", far.card().playing(now()), 11+8-6.25, 0.05)
		r.Stop()
		r.run(2 * time.Second)
		r.expectClosed()
		r.expectNoClick(own.card(), from)
		r.expectNoClick(far.card(), from)

		// Once it has gone, nothing waits for it.
		r.SetMembers([]Member{own}, false)
		expect(r, "Play", r.Play(), nil)
		r.run(400 * ms)
		expect(r, "the state", r.Status().State, timeline.Playing)
	}, own, far)
}

func TestAHopelessSpeakerIsNotTriedAgainUnasked(t *testing.T) {
	own, broken := &speaker{}, &speaker{openErr: PermanentError{errors.New("no format plays")}}
	simulate(t, func(r *rig) {
		r.play(stereo(8000, 1, 30))
		r.run(time.Second)
		r.change(func() { broken.openErr = nil })
		r.run(10 * time.Second)
		expect(r, "its feeds", len(broken.cards), 0)
		expect(r, "Play", r.Play(), nil)
		r.run(time.Second)
		r.expectSync(own, broken)
	}, own, broken)
}
