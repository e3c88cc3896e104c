package zone

import (
	"math"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/engine/timeline"
	"github.com/driftless/driftless/internal/testutil/inputtest"
	"github.com/driftless/driftless/internal/timing/clock"
)

// at returns what the card plays at a time, interpolating between its frames.
func (c *card) at(t clock.Ref) (frame [2]float64) {
	defer c.fixture.lock()()
	n := c.line.FrameAt(t)
	part := t.Sub(c.line.TimeOf(n)).Seconds() * c.line.Rate
	for i := range frame {
		frame[i] = float64(c.frames[n][i])*(1-part) + float64(c.frames[n+1][i])*part
	}
	return frame
}

func TestAFiltersDelayIsCompensated(t *testing.T) {
	room, sub := &speaker{ppm: 80}, &speaker{ppm: -60, role: mix.LFE}
	simulate(t, func(f *fixture) {
		f.play(stereo(48000, 10, 14)) // the sum of the channels passes zero at 12 s, where it tells the time best
		f.run(2100 * ms)
		whole := room.card().at(now())
		slope := 2 * math.Pi / signalPeriod / math.Sqrt2
		f.expectNear("the subwoofer's lag", (sub.card().at(now())[0]-(whole[0]+whole[1])/2)/slope, 0, 10e-6)
		expect(f, "its layout", sub.card().format.Layout, audio.Mono)
	}, room, sub)
}

func TestRolesTrimsAndMembersChangeWithoutAClick(t *testing.T) {
	left, right := &speaker{role: "left"}, &speaker{role: "right"}
	simulate(t, func(f *fixture) {
		f.play(stereo(48000, 1, 9))
		f.run(time.Second)
		from := now()
		began := left.card().passagesOver(0.1)[0].start
		want := func(what string, sine, cosine float64) {
			f.run(time.Second)
			sin, cos := math.Sincos(2 * math.Pi * (1 + now().Sub(began).Seconds()) / signalPeriod)
			f.expectNear(what, left.card().at(now())[0], sine*sin+cosine*cos, 1e-3)
		}
		want("the left channel", 1, 0)
		f.change(func() { left.gainDB = -6 })
		want("with a trim", 0.501, 0)
		f.change(func() {
			right.offline = true
			right.cards[0].err = ErrTaken
			left.gainDB = 0
		})
		want("alone", 0.5, 0.5)
		f.change(func() { left.role = mix.LFE })
		want("as a subwoofer", 0.5, 0.5)
		f.expectNoClick(left.card(), from)
		expect(f, "its feeds", len(left.cards), 1)
		f.change(func() { left.role = mix.Stereo })
		want("in stereo", 1, 0)
		expect(f, "its layout", left.card().format.Layout, audio.Stereo)
	}, left, right)
}

func TestAnAnnouncementDucksTheMusicAndOpensAnIdleSpeaker(t *testing.T) {
	busy, idle := &speaker{ppm: 80}, &speaker{ppm: -60}
	simulate(t, func(f *fixture) {
		f.SetMembers([]Member{busy}, false)
		f.play(stereo(48000, 1, 9))
		spare := New(now, inputtest.Opener, func() {})
		defer spare.Close()
		spare.SetMembers([]Member{idle}, false)
		f.run(time.Second)

		a := &Announcement{Ducker: NewDucker(now(), false), Player: timeline.NewPlayer(inputtest.Opener)}
		a.Player.Load(media(stereo(44100, 10, 12)))
		expect(f, "Play", a.Player.Play(), nil)
		defer a.Player.Stop()
		f.change(func() { busy.announcement, idle.announcement = a, a })
		f.KeepOpen([]Member{busy})
		spare.KeepOpen([]Member{idle})
		f.run(200 * ms)
		from := now()
		a.Begin([]*timeline.Player{a.Player})
		f.run(1500 * ms)
		alone, mixed := idle.card().at(now()), busy.card().at(now())
		f.expectNear("the announcement's level", math.Hypot(alone[0], alone[1]), 1-duckedGain, 1e-4)
		// What is left is the music alone only if both speakers are at the same place in the announcement.
		f.expectNear("the music's level", math.Hypot(mixed[0]-alone[0], mixed[1]-alone[1]), duckedGain, 5e-6)
		f.run(1500 * ms)
		a.End()
		f.run(time.Second)
		f.change(func() { busy.announcement, idle.announcement = nil, nil })
		f.run(2 * time.Second)
		elapsed := now().Sub(busy.card().passages()[0].start)
		f.expectNear("the music's place", busy.card().playing(now()), 1+elapsed.Seconds(), 1e-3)
		f.expectNoStep(busy.card(), from.Add(2600*ms), 0.001)
		expect(f, "the idle speaker is closed", idle.card().closed, true)
	}, busy, idle)
}
