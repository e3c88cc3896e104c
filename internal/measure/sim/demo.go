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

// Room is one of the demo's speakers: the errors of its system clock and card, and what the card played.
type Room struct {
	Name    string
	UDN     string // by which the source knows it, as another source on loopback may change its name
	Clock   clock.Local
	CardPPM float64
	Recorder
}

// Report prints the skew between the demo's rooms while the demo plays.
type Report struct {
	Out   io.Writer
	Rooms []*Room

	firstSound  clock.Host
	skews       []time.Duration
	uncorrected time.Duration // the skew that the cards' drift alone would have caused by now
	drift       []*float64    // each room's estimated drift in ppm, or nil while unknown
}

// PrintHeader prints what the demo is, and the heading of the table of skews.
func (r *Report) PrintHeader() {
	fmt.Fprintln(r.Out, "A real source and three real speakers on loopback, over SSDP, GENA, NTP and RTP.")
	fmt.Fprintln(r.Out, "Their sound cards and system clocks are simulated, so nothing is heard.")
	fmt.Fprintf(r.Out, "\n%6s  %14s  %14s\n", "time", "apart", "uncorrected")
}

// Measure prints a row of the table, with the skew 100 ms before now. It also notes each speaker's
// estimated drift from the source's status, which must list every room.
func (r *Report) Measure(now clock.Host, status api.Status) {
	var recordings []Recording
	var ppm []float64
	r.drift = nil
	for _, room := range r.Rooms {
		recordings = append(recordings, room.Recording())
		ppm = append(ppm, room.CardPPM)
		i := slices.IndexFunc(status.Speakers, func(sp api.Speaker) bool { return sp.UDN == room.UDN })
		r.drift = append(r.drift, status.Speakers[i].DriftPPM)
	}
	if r.firstSound == 0 {
		r.firstSound, _, _ = recordings[0].Sounds(0)
	}
	skew, ok := Spread(recordings, now.Add(-100*time.Millisecond))
	if !ok {
		return // a rest in the music
	}
	elapsed := now.Sub(r.firstSound)
	r.skews = append(r.skews, skew)
	r.uncorrected = clock.Seconds(elapsed.Seconds() * (slices.Max(ppm) - slices.Min(ppm)) / 1e6)
	fmt.Fprintf(r.Out, "%4.1f s  %11.2f µs  %11.0f µs\n", elapsed.Seconds(), micros(skew), micros(r.uncorrected))
}

// PrintSummary prints each speaker's true and estimated drift, and the median skew. It returns an error if
// no skew could be measured.
func (r *Report) PrintSummary() error {
	if len(r.skews) == 0 {
		return errors.New("the speakers were never heard playing the same: give a file with some seconds of sound, or none")
	}
	fmt.Fprintf(r.Out, "\n%-8s  %22s  %14s  %15s\n", "speaker", "system clock", "true drift", "estimated drift")
	for i, room := range r.Rooms {
		estimate := "not yet known"
		if r.drift[i] != nil {
			estimate = fmt.Sprintf("%+.2f ppm", *r.drift[i])
		}
		system := fmt.Sprintf("%+.0f s, %+.0f ppm", room.Clock.Offset.Seconds(), room.Clock.PPM)
		fmt.Fprintf(r.Out, "%-8s  %22s  %+10.2f ppm  %15s\n", room.Name, system, room.CardPPM, estimate)
	}
	slices.Sort(r.skews)
	fmt.Fprintf(r.Out, "\nMeasured from the samples played, the speakers were %.2f µs apart (median).\n",
		micros(r.skews[len(r.skews)/2]))
	fmt.Fprintf(r.Out, "Uncorrected, even from a perfect start, they would now be %.0f µs apart.\n", micros(r.uncorrected))
	return nil
}

func micros(d time.Duration) float64 { return d.Seconds() * 1e6 }
