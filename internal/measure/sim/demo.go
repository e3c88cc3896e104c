package sim

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/timing/clock"
)

// Room is a simulated speaker: its flaws, and what its card played.
type Room struct {
	Name    string
	Clock   clock.Local
	CardPPM float64
	Recorder
}

// Report prints, as the demo plays, how far apart its rooms are.
type Report struct {
	Out   io.Writer
	Rooms []*Room

	began clock.Host
	gaps  []time.Duration
	apart time.Duration
	drift []*float64
}

// Introduce lists the rooms, and heads the table of gaps.
func (s *Report) Introduce() {
	fmt.Fprintln(s.Out, "A real source and three real speakers on loopback, over SSDP, GENA, NTP and RTP.")
	fmt.Fprintln(s.Out, "Their sound cards and system clocks are simulated, so nothing is heard.")
	fmt.Fprintf(s.Out, "\n%6s  %14s  %14s\n", "time", "apart", "uncorrected")
}

// Measure adds a line for a moment ago, given the source's status.
func (s *Report) Measure(now clock.Host, status api.Status) {
	var recordings []Recording
	var ppm []float64
	s.drift = nil
	for _, room := range s.Rooms {
		recordings, ppm = append(recordings, room.Recording()), append(ppm, room.CardPPM)
		i := slices.IndexFunc(status.Speakers, func(sp api.Speaker) bool { return sp.Name == room.Name })
		s.drift = append(s.drift, status.Speakers[i].DriftPPM)
	}
	if s.began == 0 {
		s.began, _, _ = recordings[0].Sounds(0)
	}
	gap, ok := Spread(recordings, now.Add(-100*time.Millisecond))
	if !ok {
		return // a rest in the music
	}
	elapsed := now.Sub(s.began)
	s.gaps, s.apart = append(s.gaps, gap), clock.Seconds(elapsed.Seconds()*(slices.Max(ppm)-slices.Min(ppm))/1e6)
	fmt.Fprintf(s.Out, "%4.1f s  %11.2f µs  %11.0f µs\n", elapsed.Seconds(), micros(gap), micros(s.apart))
}

// Conclude prints the drifts and the outcome.
func (s *Report) Conclude() error {
	if len(s.gaps) == 0 {
		return errors.New("the speakers were never heard playing the same: give a file with some seconds of sound, or none")
	}
	fmt.Fprintf(s.Out, "\n%-8s  %22s  %14s  %15s\n", "speaker", "system clock", "true drift", "estimated drift")
	for i, room := range s.Rooms {
		estimate := "not yet known"
		if s.drift[i] != nil {
			estimate = fmt.Sprintf("%+.2f ppm", *s.drift[i])
		}
		system := fmt.Sprintf("%+.0f s, %+.0f ppm", room.Clock.Offset.Seconds(), room.Clock.PPM)
		fmt.Fprintf(s.Out, "%-8s  %22s  %+10.2f ppm  %15s\n", room.Name, system, room.CardPPM, estimate)
	}
	slices.Sort(s.gaps)
	fmt.Fprintf(s.Out, "\nMeasured from the samples played, the speakers were %.2f µs apart (median).\n", micros(s.gaps[len(s.gaps)/2]))
	fmt.Fprintf(s.Out, "Uncorrected, even from a perfect start, they would now be %.0f µs apart.\n", micros(s.apart))
	return nil
}

func micros(d time.Duration) float64 { return d.Seconds() * 1e6 }
