package zone

import (
	"testing"
	"time"

	"github.com/driftless/driftless/internal/engine/queue"
	"github.com/driftless/driftless/internal/engine/timeline"
)

func TestPlayMediaSetsTheModeTrackAndPacingAndTakesMembersBack(t *testing.T) {
	a, b := &speaker{ppm: 1000}, &speaker{ppm: 3000, inUse: true}
	simulate(t, func(f *fixture) {
		f.SetMode(queue.Mode{Shuffle: true, RepeatOne: true})
		f.markTaken(b)
		album := media(stereo(8000, 1, 2), stereo(8000, 2, 15))
		request, err := f.PlayMedia(album, 2, Pacing{Rule: Mean})
		expect(f, "PlayMedia", err, nil)
		f.run(time.Second)
		f.expectSync(a, b)
		f.expectNear("the programme's rate", speed(f, a), 2000, 1)
		before := f.Status()
		expect(f, "the request", before.Request, request)
		expect(f, "the mode", before.Mode, queue.Mode{})
		expect(f, "the track", before.Number, 2)

		_, err = f.PlayMedia(album, 3, Pacing{})
		expect(f, "starting past the last track", err, timeline.ErrNoSuchTrack)
		_, err = f.PlayMedia(queue.Media{}, 0, Pacing{})
		expect(f, "playing no tracks", err, timeline.ErrEmpty)
		expect(f, "the status after those refusals", f.Status(), before)
	}, a, b)
}

func TestResumeLeavesTakenMembersAlone(t *testing.T) {
	a, b := &speaker{}, &speaker{}
	simulate(t, func(f *fixture) {
		f.play(stereo(8000, 1, 9))
		f.run(time.Second)
		expect(f, "Pause", f.Pause(), nil)
		f.markTaken(b)
		expect(f, "Resume", f.Resume(), nil)
		f.run(time.Second)
		f.expectSync(a)
		expect(f, "the taken member", f.MemberStatuses()[1], MemberStatus{Member: b, Taken: true})
	}, a, b)
}
