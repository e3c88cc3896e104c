package sim

import (
	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/audio/resample"
	"github.com/driftless/driftless/internal/timing/clock"
)

// Recording is the runs of one card.
type Recording []Run

// Listen returns frames of what the card played from a true time on, as a microphone with a perfect
// clock would record them in the given format. It returns false unless one run covers them all.
func (r Recording) Listen(from clock.Host, frames int, format audio.Format) ([]float32, bool) {
	for _, run := range r {
		kernel := resample.NewKernel(run.Format.Rate, format.Rate)
		channels := run.Format.Channels()
		trajectory := resample.Trajectory{
			Start: from.Sub(run.Line.At).Seconds() * run.Line.Rate,
			Step:  run.Line.Rate / float64(format.Rate),
		}
		first := int(trajectory.Start) - kernel.HalfWidth()
		end := int(trajectory.At(frames)) + kernel.HalfWidth() + 1
		if first < 0 || end*channels > len(run.Samples) {
			continue
		}
		trajectory.Start -= float64(first)
		out := make([]float32, frames*format.Channels())
		planes := mix.NewMatrix(run.Format.Layout, format.Layout).Apply(nil, run.Samples[first*channels:end*channels])
		kernel.Add(out, planes, trajectory)
		return out, true
	}
	return nil, false
}

// Sounds returns the true times of the first and the last sample whose magnitude exceeds level.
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

// Trimmed returns all the samples of a stereo recording, without the silence at either end.
func (r Recording) Trimmed() (samples []float32) {
	for _, run := range r {
		samples = append(samples, run.Samples...)
	}
	for len(samples) >= 2 && samples[0] == 0 && samples[1] == 0 {
		samples = samples[2:]
	}
	for len(samples) >= 2 && samples[len(samples)-1] == 0 && samples[len(samples)-2] == 0 {
		samples = samples[:len(samples)-2]
	}
	return samples
}
