package zone

import (
	"errors"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/engine/timeline"
)

var errRestarted = errors.New("restarted")

func TestMembersComeAndGoWithoutDisturbingTheRest(t *testing.T) {
	a, b := &speaker{ppm: 100}, &speaker{ppm: -100, offline: true}
	simulate(t, func(r *rig) {
		r.play(stereo(8000, 1, 7))
		r.run(time.Second)
		from := now()
		for _, event := range []func(){func() { b.offline = false }, func() { b.cards[0].err = errRestarted }} {
			r.change(event)
			r.run(time.Second)
			r.expectSync(a, b)
			r.expectNoClick(b.card(), from)
		}
		r.change(func() { b.offline, b.cards[1].err = true, errRestarted })
		r.run(time.Second)
		r.SetMembers([]Member{a}, false)
		r.run(time.Second)
		r.expectNoClick(a.card(), from)
		r.run(2 * time.Second)
		r.expectWhole(a.card(), 7)
	}, a, b)
}

func TestSlowAndFailingMembersJoinLater(t *testing.T) {
	a, slow, failing := &speaker{}, &speaker{ppm: 50, slow: 3 * time.Second}, &speaker{ppm: -50, openErr: errRestarted}
	simulate(t, func(r *rig) {
		r.play(stereo(8000, 1, 9))
		r.run(DefaultOpenTimeout + 400*ms)
		r.expectSync(a)
		expect(r, "problems", r.Status().Problems, []string{"C: restarted"})
		expect(r, "reported error", r.MemberStatuses()[2].Err, errRestarted)
		r.change(func() { failing.openErr = nil })
		r.run(1500 * ms)
		r.expectSync(a, slow, failing)
	}, a, slow, failing)
}

func TestOpenIsGivenUpAfterStop(t *testing.T) {
	a := &speaker{slow: 5 * time.Second}
	simulate(t, func(r *rig) {
		r.play(stereo(8000, 1, 9))
		r.run(time.Second)
		r.Stop()
		r.run(time.Minute)
		expect(r, "feeds opened", len(a.cards), 0)
	}, a)
}

func TestNoSpeakerToPlayOn(t *testing.T) {
	for failure, speakers := range map[string][]*speaker{
		"there is no speaker to play on: start `driftless speaker` on this network": nil,
		"A: restarted; B is offline: check that `driftless speaker` runs there":     {{openErr: errRestarted}, {offline: true}},
		"A: restarted": {{feedErr: errRestarted}},
	} {
		simulate(t, func(r *rig) {
			r.play(stereo(8000, 1, 9))
			r.run(100 * ms)
			expect(r, "state", r.Status().State, timeline.Stopped)
			expect(r, "failure", r.Status().Failure, failure)
		}, speakers...)
	}
}

func TestTakenMembersStayOutUntilPlay(t *testing.T) {
	a, b := &speaker{}, &speaker{ppm: 50}
	simulate(t, func(r *rig) {
		r.play(stereo(8000, 1, 15))
		r.run(time.Second)
		r.change(func() { b.inUse, b.cards[0].err = true, ErrTaken })
		r.run(2 * time.Second)
		r.expectSync(a)
		expect(r, "report", r.MemberStatuses()[1], MemberStatus{Member: b, Taken: true})
		expect(r, "Play", r.Play(), nil)
		r.run(time.Second)
		r.expectSync(a, b)

		r.Release(a)
		r.run(2 * time.Second)
		r.expectSync(b)
		expect(r, "dismissed feed is closed", a.card().closed, true)
		r.change(func() { b.cards[1].err = ErrTaken })
		r.run(100 * ms)
		expect(r, "state", r.Status().State, timeline.Stopped)
		expect(r, "failure", r.Status().Failure, "")
	}, a, b)
}

func TestPlayWinsOverTheEndOfAnOldFeed(t *testing.T) {
	a := &speaker{}
	simulate(t, func(r *rig) {
		r.play(stereo(8000, 1, 9))
		r.run(time.Second)
		r.Stop()
		r.run(505 * ms)
		unlock := r.lock() // with no poke, so that the ensemble has yet to notice
		a.inUse, a.cards[0].err = true, ErrTaken
		unlock()
		r.play(stereo(8000, 1, 2))
		r.run(2 * time.Second)
		r.expectWhole(a.cards[1], 2)
	}, a)
}

func TestPlayWinsOverAnOpenWithoutClaim(t *testing.T) {
	a, b := &speaker{}, &speaker{slow: 300 * ms, offline: true, inUse: true}
	simulate(t, func(r *rig) {
		r.play(stereo(8000, 1, 9))
		r.run(time.Second)
		r.change(func() { b.offline = false })
		r.run(10 * ms)
		r.play(stereo(8000, 1, 2))
		r.run(2 * time.Second)
		r.expectWhole(b.card(), 2)
		expect(r, "problems", r.Status().Problems, nil)
	}, a, b)
}

func TestAFailureIsToldOnceAndAMendedMemberJoinsAtOnce(t *testing.T) {
	a, failing := &speaker{}, &speaker{ppm: -50, openErr: errRestarted}
	simulate(t, func(r *rig) {
		r.play(stereo(8000, 1, 30))
		r.run(16 * time.Second)
		expect(r, "problems", r.Status().Problems, []string{"B: restarted"})
		r.change(func() { failing.openErr = nil })
		r.ResetBackoff(failing)
		r.run(time.Second)
		r.expectSync(a, failing)
	}, a, failing)
}

func TestAPauseForgetsAFailure(t *testing.T) {
	a, failing := &speaker{}, &speaker{openErr: errRestarted}
	simulate(t, func(r *rig) {
		r.play(stereo(8000, 1, 9))
		r.run(time.Second)
		expect(r, "error while playing", r.MemberStatuses()[1].Err, errRestarted)
		expect(r, "Pause", r.Pause(), nil)
		r.run(time.Second)
		expect(r, "error while paused", r.MemberStatuses()[1].Err, nil)
	}, a, failing)
}
