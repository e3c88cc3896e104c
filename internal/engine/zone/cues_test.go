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
		note, _ := cue.Parse("midi 91 3c 7f")
		f.Load(m)
		expect(f, "Play", f.Play(), nil)
		f.run(time.Second)
		if _, err := f.AddCues([]cue.Cue{{At: 500 * ms, Message: note}}); err == nil {
			t.Error("a cue is taken after its place")
		}
		_, err := f.AddCues([]cue.Cue{{At: 1505 * ms, Message: note}})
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
			next, jumps, checked := time.Duration(0), 0, 0
			for _, c := range s.cues {
				if c.Text != "tick" {
					notes = append(notes, c.Text)
					continue
				}
				if c.At != next {
					expect(f, fmt.Sprint("the cue after ", next-10*ms), c.At, 7*time.Second)
					jumps++
				}
				if heard := s.card().playing(c.When); heard > 0 && c.At < 8*time.Second && c.At > 0 { // not in a fade
					f.expectNear("the place of a cue", heard, 1+c.At.Seconds(), 100e-6)
					checked++
				}
				next = c.At + 10*ms
			}
			expect(f, "jumps, the end, and enough checked", []any{jumps, next, checked > 300}, []any{1, 8010 * ms, true})
			expect(f, "the notes", notes, []string{"midi 913c7f", "midi 813c00"})
		}
	}, early, late)
}

func TestAnAppointmentIsKeptEvenIfLate(t *testing.T) {
	for _, ahead := range []time.Duration{3 * time.Second, -500 * ms, -3 * time.Second} {
		s := &speaker{ppm: 80}
		simulate(t, func(f *fixture) {
			at := now().Add(ahead)
			f.Load(media(stereo(48000, 1, 3), stereo(48000, 3, 15)))
			f.SetPacing(Pacing{Rule: Clock, At: at})
			expect(f, "Play", f.Play(), nil)
			f.run(4 * time.Second)
			f.expectNear(fmt.Sprint("the place with a start in ", ahead), s.card().playing(now()), 1+now().Sub(at).Seconds(), 5e-6)
		}, s)
	}
}
