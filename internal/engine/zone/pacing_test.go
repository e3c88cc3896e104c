package zone

import (
	"testing"
	"time"
)

// speed is how many ppm faster than the clock the programme is heard on a speaker.
func speed(f *fixture, s *speaker) float64 {
	before := s.card().playing(now())
	f.run(5 * time.Second)
	return ((s.card().playing(now())-before)/5 - 1) * 1e6
}

// untouched reports whether the card is being sent the signal's own samples.
func untouched(s *speaker, of signal) bool {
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

func TestThePaceFollowsItsRule(t *testing.T) {
	for name, c := range map[string]struct {
		rule          Rule
		named, leads  bool
		ppm           float64
		untouchedCard int
	}{
		"usual": {ppm: 0, untouchedCard: -1}, "clock": {rule: Clock, leads: true, ppm: 0, untouchedCard: -1},
		"mean": {rule: Mean, ppm: 3340, untouchedCard: -1}, "median": {rule: Median, ppm: 80, untouchedCard: 1},
		"shared": {rule: Shared, ppm: 5000, untouchedCard: -1},
		"named":  {named: true, leads: true, ppm: 10000, untouchedCard: 0}, "a speaker that leads": {leads: true, ppm: -60, untouchedCard: 2},
	} {
		t.Run(name, func(t *testing.T) {
			speakers := []*speaker{{ppm: 10000}, {ppm: 80}, {ppm: -60, leads: c.leads}}
			simulate(t, func(f *fixture) {
				music, pacing := stereo(8000, 1, 15), Pacing{Rule: c.rule}
				if c.named {
					pacing.Leader = speakers[0]
				}
				f.Load(media(music))
				f.SetPacing(pacing)
				expect(f, "Play", f.Play(), nil)
				f.run(time.Second)
				f.expectNear("the programme's rate", speed(f, speakers[1]), c.ppm, 1)
				f.expectSync(speakers...)
				for i, s := range speakers {
					expect(f, s.name+" is untouched", untouched(s, music), i == c.untouchedCard)
				}

				f.Stop()
				f.run(500 * ms)
				f.play(music)
				f.run(time.Second)
				if !c.leads {
					f.expectNear("the next request's rate", speed(f, speakers[1]), 0, 1)
				}
			}, speakers...)
		})
	}
}

func TestThePaceDoesNotStepWhenItsLeaderGoes(t *testing.T) {
	leader, other := &speaker{ppm: 10000, leads: true}, &speaker{ppm: -60}
	simulate(t, func(f *fixture) {
		f.play(stereo(8000, 1, 15))
		f.run(2 * time.Second)
		from := now()
		f.SetMembers([]Member{other}, false)
		// Over five of the thirty seconds that it takes to settle, it goes 8 % of the way on average.
		f.expectNear("the programme's rate", speed(f, other), 9270, 100)
		f.expectNoClick(other.card(), from)
		expect(f, "its passages", len(other.card().passages()), 1)
	}, leader, other)
}
