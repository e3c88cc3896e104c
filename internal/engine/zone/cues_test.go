package zone

import (
	"fmt"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/codec/cue"
)

func (s *speaker) SendCues(cues []cue.Timed) {
	defer s.fixture.lock()()
	s.cues = append(s.cues, cues...)
}

func TestCuesFollowPauseAndSeek(t *testing.T) {
	early, late := &speaker{ppm: 80}, &speaker{ppm: -60, delay: 30 * ms}
	simulate(t, func(f *fixture) {
		m := media(stereo(44100, 1, 9))
		for at := time.Duration(0); at <= 8*time.Second; at += 10 * ms {
			m.Tracks[0].Cues = append(m.Tracks[0].Cues, cue.Cue{At: at, Message: cue.Message{Text: "tick"}})
		}
		note, err := cue.Parse("midi 91 3c 7f")
		expect(f, "Parse", err, nil)
		f.Load(m)
		expect(f, "Play", f.Play(), nil)
		f.run(time.Second)
		if _, err := f.AddCues([]cue.Cue{{At: 500 * ms, Message: note}}); err == nil {
			t.Error("a cue was accepted after its place had passed")
		}
		_, err = f.AddCues([]cue.Cue{{At: 1505 * ms, Message: note}})
		expect(f, "AddCues", err, nil)
		f.run(time.Second)
		expect(f, "Pause", f.Pause(), nil)
		f.run(500 * ms)
		expect(f, "Play", f.Play(), nil)
		f.run(time.Second)
		expect(f, "Seek", f.Seek(7*time.Second), nil)
		f.run(2 * time.Second)

		for _, s := range []*speaker{early, late} {
			var notes []string
			var next time.Duration
			var jumps, checked int
			for _, c := range s.cues {
				if c.Text != "tick" {
					notes = append(notes, c.Text)
					continue
				}
				if c.At != next {
					expect(f, fmt.Sprint("the cue after ", next-10*ms), c.At, 7*time.Second)
					jumps++
				}
				heard := s.card().playing(c.When) // NaN in a fade
				if heard > 0 && c.At > 0 && c.At < 8*time.Second {
					f.expectNear("the place of a cue", heard, 1+c.At.Seconds(), 100e-6)
					checked++
				}
				next = c.At + 10*ms
			}
			expect(f, "jumps", jumps, 1)
			expect(f, "the end of the cues", next, 8010*ms)
			expect(f, "enough were checked", checked > 300, true)
			expect(f, "the notes", notes, []string{"midi 913c7f", "midi 813c00"})
		}
	}, early, late)
}
