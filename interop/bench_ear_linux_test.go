//go:build e2e

package interop

import (
	"fmt"
	"math"
	"math/cmplx"
	"os"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/measure/match"
	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
)

const (
	// wanderPPM is the peak of the slow sine on the rate of a measured card.
	wanderPPM = 1.0
	// wanderTurn is that sine's radians a second, as in testdata/card.c.
	wanderTurn = 2 * math.Pi / 120
)

// wanderingRoom adds the room of a number, whose card wanders. It has no player yet.
func (l *lan) wanderingRoom(number int) *room {
	l.t.Helper()
	ppms := []float64{80, -60, 15, -95, 40, -25, 100, -5}
	phase := float64(number) // cards that wandered alike would hide the lag of following them
	r := l.emptyRoom(fmt.Sprint("room", number+1), ppms[number%len(ppms)], fmt.Sprint("wander ", wanderPPM, " phase ", phase))
	r.phase = phase
	return r
}

// wanderingLine gives the true times of a run's frames. It is good to 10 ns for half a second around at.
func (r *room) wanderingLine(e cardEvent, at clock.Host) drift.Line[clock.Host] {
	t, rate := float64(at)/1e9, float64(e.Rate)
	gained := r.ppm*(t-e.Started) + wanderPPM*(math.Cos(wanderTurn*e.Started+r.phase)-math.Cos(wanderTurn*t+r.phase))/wanderTurn
	frame, part := math.Modf((t - e.Started + gained/1e6) * rate)
	rate *= 1 + (r.ppm+wanderPPM*math.Sin(wanderTurn*t+r.phase))/1e6
	return drift.Line[clock.Host]{Frame: clock.Frame(frame), At: at.Add(-clock.Seconds(part / rate)), Rate: rate}
}

func (r *room) runFile(e cardEvent) string { return fmt.Sprintf("%s/card.%d.f32", r.dir, e.Run) }

// excerpt reads what a wandering card played within reach of a true time, and no more of its files.
func (r *room) excerpt(at clock.Host, reach time.Duration) (recording sim.Recording) {
	for _, e := range r.runs() {
		line := r.wanderingLine(e, at)
		first, end := max(0, line.FrameAt(at.Add(-reach))), line.FrameAt(at.Add(reach))
		if e.Event != "start" {
			end = min(end, clock.Frame(e.Frames))
		}
		if first >= end {
			continue
		}
		file, err := os.Open(r.runFile(e))
		r.check(err)
		data := make([]byte, int(end-first)*e.Channels*4)
		n, _ := file.ReadAt(data, int64(first)*int64(e.Channels)*4) // a killed player leaves it short
		file.Close()
		samples := make([]float32, n/4/e.Channels*e.Channels)
		audio.F32LE.Decode(samples, data)
		recording = append(recording, sim.Run{
			Format: audio.Format{Rate: e.Rate, Layout: audio.DefaultLayout(e.Channels)},
			Line:   drift.Line[clock.Host]{At: line.TimeOf(first), Rate: line.Rate}, Samples: samples,
		})
	}
	return recording
}

// firstSound waits for the first sample above -40 dB since a true time, and gives its time.
func (r *room) firstSound(since clock.Host) (first clock.Host) {
	r.t.Helper()
	eventually(r.t, r.name+" to sound", func() (found bool) {
		for ; !found && since.Add(window) < now(); since = since.Add(window) {
			first, _, found = r.excerpt(since.Add(window/2), window/2).Sounds(0.01)
		}
		return found
	})
	return first
}

// asPlayed is a probe as a perfect card would play it from a time on.
func asPlayed(samples []float32, rate int, from clock.Host) sim.Run {
	format := audio.Format{Rate: rate, Layout: audio.Stereo}
	return sim.Run{Format: format, Line: drift.Line[clock.Host]{At: from, Rate: float64(rate)}, Samples: samples}
}

// noiseOf is the left channel from a true time on, or nil unless one run covers it.
func noiseOf(r sim.Recording, from clock.Host, frames int) []float32 {
	both, ok := r.Listen(from, frames, stereo48)
	if !ok {
		return nil
	}
	for i := range frames {
		both[i] = both[2*i]
	}
	return both[:frames]
}

// lateness is how much later than the ideal a recording plays the probe's noise, around a true time.
// It fails if that noise is not heard, or is further than reach from where it should be.
func lateness(heard, ideal sim.Recording, at clock.Host, reach time.Duration) (time.Duration, bool) {
	const frames = 2048
	from := at.Add(-stereo48.Duration(frames / 2))
	got, around := noiseOf(heard, from, frames), noiseOf(ideal, from.Add(-reach), frames+2*int(stereo48.Frames(reach)))
	if got == nil || around == nil {
		return 0, false
	}
	sums := match.Correlate(around, got)
	best := slices.Index(sums, slices.Max(sums))
	want := around[best : best+frames]
	if power := energy(got); power < 1e-6*frames || float64(sums[best]) < 0.5*math.Sqrt(power*energy(want)) {
		return 0, false
	}
	// Slide the recording by parts of a frame, until what differs is no longer like the noise's slope.
	slide := float64(best) - match.Peak(sums, best)
	for range 3 {
		if got = noiseOf(heard, from.Add(clock.Seconds(slide/48000)), frames); got == nil {
			return 0, false
		}
		var miss, steepness float64
		for i := 1; i < frames-1; i++ {
			slope, taper := float64(want[i+1]-want[i-1])/2, float64(i*(frames-1-i))
			miss += taper * slope * float64(got[i]-want[i])
			steepness += taper * slope * slope
		}
		slide -= miss / steepness
	}
	return reach + clock.Seconds((slide-float64(best))/48000), true
}

func energy(samples []float32) (sum float64) {
	for _, s := range samples {
		sum += float64(s) * float64(s)
	}
	return sum
}

// sinad is the purity in dB of the probe's tone in the card's own samples around a true time, or zero
// if it is not heard. Its level and phase may follow a cubic; all else counts against it.
func sinad(heard sim.Recording, at clock.Host) float64 {
	const frames, terms = 5120, 4
	for _, run := range heard {
		first, channels := int(run.Line.FrameAt(at))-frames/2, run.Format.Channels()
		if first < 0 || (first+frames)*channels > len(run.Samples) {
			continue
		}
		samples, shapes := mat.NewVecDense(frames, nil), mat.NewDense(frames, 2*terms, nil)
		for i := range frames {
			samples.SetVec(i, float64(run.Samples[(first+i+1)*channels-1]))
			shape := cmplx.Rect(1, 2*math.Pi*benchTone*float64(i)/run.Line.Rate)
			for term := range terms {
				shapes.Set(i, 2*term, real(shape))
				shapes.Set(i, 2*term+1, imag(shape))
				shape *= complex(2*float64(i)/frames-1, 0)
			}
		}
		var weights, fitted, rest mat.VecDense
		if mat.Dot(samples, samples) < 1e-6*frames || weights.SolveVec(shapes, samples) != nil {
			return 0
		}
		fitted.MulVec(shapes, &weights)
		rest.SubVec(samples, &fitted)
		return 20 * math.Log10(fitted.Norm(2)/rest.Norm(2))
	}
	return 0
}
