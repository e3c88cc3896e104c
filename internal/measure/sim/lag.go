package sim

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/audio/resample"
	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	earRate   = 48000
	earWindow = 2048
	// MaxLag is the furthest apart that two recordings can be found.
	MaxLag = 15 * time.Millisecond
)

// Recording is the runs of one card.
type Recording []Run

// Listen gives so many frames of what was heard from a true time on, as a microphone with a perfect
// clock would at a rate. It fails unless one run covers them all.
func (r Recording) Listen(from clock.Host, frames int, format audio.Format) ([]float32, bool) {
	for _, run := range r {
		kernel, channels := resample.NewKernel(run.Format.Rate, format.Rate), run.Format.Channels()
		walk := resample.Trajectory{Start: from.Sub(run.Line.At).Seconds() * run.Line.Rate, Step: run.Line.Rate / float64(format.Rate)}
		first, end := int(walk.Start)-kernel.HalfWidth(), int(walk.At(frames))+kernel.HalfWidth()+1
		if first < 0 || end*channels > len(run.Samples) {
			continue
		}
		walk.Start -= float64(first)
		out := make([]float32, frames*format.Channels())
		kernel.Add(out, mix.NewMatrix(run.Format.Layout, format.Layout).Apply(nil, run.Samples[first*channels:end*channels]), walk)
		return out, true
	}
	return nil, false
}

// Sounds gives the true times of the first and the last sample louder than a level.
func (r Recording) Sounds(level float32) (first, last clock.Host, found bool) {
	for _, run := range r {
		for i, s := range run.Samples {
			if s > level || s < -level {
				last = run.Line.TimeOf(clock.Frame(i / run.Format.Channels()))
				if !found {
					first, found = last, true
				}
			}
		}
	}
	return first, last, found
}

// Lag is how much later b plays what a plays at a true time. It fails where either is silent, or
// they are not playing the same.
func Lag(a, b Recording, at clock.Host) (time.Duration, bool) {
	mono := audio.Format{Rate: earRate, Layout: audio.Mono}
	reach := int(mono.Frames(MaxLag))
	heard, okA := a.Listen(at, earWindow, mono)
	around, okB := b.Listen(at.Add(-MaxLag), earWindow+2*reach, mono)
	if !okA || !okB || dot(heard, heard) < 1e-8*earWindow {
		return 0, false
	}
	// The best whole frames are refined in turn, as on a steady chord the very best may be a period off.
	likeness := make([]float64, 2*reach+1)
	for i := range likeness {
		likeness[i] = correlation(heard, around[i:i+earWindow])
	}
	var peaks []int
	for i := 1; i < 2*reach; i++ {
		if likeness[i] >= likeness[i-1] && likeness[i] > likeness[i+1] {
			peaks = append(peaks, i)
		}
	}
	slices.SortFunc(peaks, func(i, j int) int { return cmp.Compare(likeness[j], likeness[i]) })
	var lag time.Duration
	best := 0.98
	for _, i := range peaks[:min(len(peaks), 3)] {
		if refined, match := refine(heard, b, at, mono.Duration(int64(i))-MaxLag); match > best {
			lag, best = refined, match
		}
	}
	return lag, best > 0.98
}

// refine moves a lag to where b matches heard best, by Newton's method, and says how well that is.
func refine(heard []float32, b Recording, at clock.Host, lag time.Duration) (time.Duration, float64) {
	const nudge = time.Microsecond
	mono, match := audio.Format{Rate: earRate, Layout: audio.Mono}, 0.0
	for range 4 {
		here, ok := b.Listen(at.Add(lag), earWindow, mono)
		slope, okSlope := b.Listen(at.Add(lag+nudge), earWindow, mono)
		if !ok || !okSlope {
			return 0, 0
		}
		gain := float32(dot(heard, here) / dot(heard, heard))
		match = correlation(heard, here)
		for i := range here {
			slope[i], here[i] = slope[i]-here[i], gain*heard[i]-here[i]
		}
		lag += clock.Seconds(nudge.Seconds() * dot(here, slope) / (dot(slope, slope) + 1e-30))
	}
	return lag, match
}

// Spread is the time from the earliest to the latest of the recordings, at a true time.
func Spread(recordings []Recording, at clock.Host) (time.Duration, bool) {
	var earliest, latest time.Duration
	for _, other := range recordings[1:] {
		lag, ok := Lag(recordings[0], other, at)
		if !ok {
			return 0, false
		}
		earliest, latest = min(earliest, lag), max(latest, lag)
	}
	return latest - earliest, true
}

func dot(a, b []float32) (sum float64) {
	for i, v := range a {
		sum += float64(v) * float64(b[i])
	}
	return sum
}

func correlation(a, b []float32) float64 { return dot(a, b) / math.Sqrt(dot(a, a)*dot(b, b)+1e-30) }
