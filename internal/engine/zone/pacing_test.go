package zone

import (
	"fmt"
	"testing"
	"time"
)

// speed runs for 5 s, and returns how many ppm faster than the clock the programme is heard on a speaker.
func speed(f *fixture, s *speaker) float64 {
	before := s.card().playing(now())
	f.run(5 * time.Second)
	return ((s.card().playing(now())-before)/5 - 1) * 1e6
}

// isBitExact reports whether the card is being sent the signal's own samples.
func isBitExact(s *speaker, of signal) bool {
	c := s.card()
	defer s.fixture.lock()()
	last := c.frames[len(c.frames)-100:]
	n := of.format.Frames(time.Duration((timeOf(last[0]) - of.from) * 1e9))
	for i, frame := range last {
		if frame != of.frame(n+int64(i)) {
			return false
		}
	}
	return true
}

// pacingCase is a test of three speakers, whose sound cards are off by +10000, +80 and -60 ppm.
type pacingCase struct {
	rule         Rule
	firstIsNamed bool    // the first speaker is Pacing.Leader
	lastLeads    bool    // the last speaker has FeedSettings.Leads
	wantPPM      float64 // the programme's rate
	wantBitExact string  // the name of the speaker that gets its samples unaltered, if any does
}

func (c pacingCase) run(t *testing.T) {
	speakers := []*speaker{{ppm: 10000}, {ppm: 80}, {ppm: -60, leads: c.lastLeads}}
	simulate(t, func(f *fixture) {
		music := stereo(8000, 1, 15)
		pacing := Pacing{Rule: c.rule}
		if c.firstIsNamed {
			pacing.Leader = speakers[0]
		}
		f.Load(media(music))
		f.SetPacing(pacing)
		expect(f, "Play", f.Play(), nil)
		f.run(time.Second)
		f.expectNear("the programme's rate", speed(f, speakers[1]), c.wantPPM, 1)
		f.expectSync(speakers...)
		for _, s := range speakers {
			expect(f, s.name+" is bit-exact", isBitExact(s, music), s.name == c.wantBitExact)
		}

		f.Stop()
		f.run(500 * ms)
		f.play(music)
		f.run(time.Second)
		if !c.lastLeads {
			f.expectNear("the next request's rate", speed(f, speakers[1]), 0, 1)
		}
	}, speakers...)
}

func TestThePaceFollowsItsRule(t *testing.T) {
	t.Run("median", pacingCase{rule: Median, wantPPM: 80, wantBitExact: "B"}.run)
	t.Run("a named leader", pacingCase{firstIsNamed: true, lastLeads: true, wantPPM: 10000, wantBitExact: "A"}.run)
}

// testScheduledStart checks a start that is scheduled for a time ahead from now, which may be negative.
func testScheduledStart(t *testing.T, ahead time.Duration) {
	s := &speaker{ppm: 80}
	simulate(t, func(f *fixture) {
		at := now().Add(ahead)
		f.Load(media(stereo(48000, 1, 3), stereo(48000, 3, 15)))
		f.SetPacing(Pacing{Rule: Clock, At: at})
		expect(f, "Play", f.Play(), nil)
		f.run(4 * time.Second)
		what := fmt.Sprint("the place with a start in ", ahead)
		f.expectNear(what, s.card().playing(now()), 1+now().Sub(at).Seconds(), 5e-6)
	}, s)
}

func TestAScheduledStartIsKeptEvenIfAWholeTrackIsLate(t *testing.T) {
	testScheduledStart(t, -3*time.Second)
}

func TestThePaceDoesNotStepWhenItsLeaderGoes(t *testing.T) {
	leader, other := &speaker{ppm: 10000, leads: true, unrevisable: true}, &speaker{ppm: -60, unrevisable: true}
	simulate(t, func(f *fixture) {
		f.play(stereo(8000, 1, 15))
		f.run(2 * time.Second)
		from := now()
		f.SetMembers([]Member{other}, false)
		// The pace settles with a time constant of 30 s, so over the first 5 s it goes 8 % of the way on average.
		f.expectNear("the programme's rate", speed(f, other), 9270, 100)
		f.expectNoClick(other.card(), from)
		expect(f, "its passages", len(other.card().passages()), 1)
	}, leader, other)
}
