package resample

import (
	"fmt"
	"math"
)

// Within a run, positions are fixed-point numbers. So every processor finds the same ones, and the
// frames that assembly will read are known exactly before it starts.
const (
	fractionBits = 48 // rounding adds up to 2⁻³⁴ frames over the longest run
	phaseBits    = 30 // of the fraction choose the coefficients, which errs by -180 dB at 18 kHz
	longestRun   = 256
	longestStep  = 127 // so that no position overflows

	oneFrame  = 1 << fractionBits
	halfPhase = oneFrame >> phaseBits / 2
)

// run is a stretch of a walk that never goes backwards. From one output frame to the next, at
// grows by step, and then step by bend.
type run struct {
	frames         int
	at, step, bend int64 // of the first tap, from the first input frame that the run reads
}

// plan gives a run that starts at output frame first, and the input frames that it reads, of
// which there are length in all. The run has either as many frames as asked for, or one.
func (k *Kernel) plan(walk Trajectory, first, frames, length int) (r run, from, to int) {
	at := walk.At(first)
	if !(at >= float64(k.HalfWidth()-1) && at < float64(length-k.HalfWidth())) {
		panic(fmt.Sprintf("resample: position %v lacks %d frames on each side, in %d frames", at, k.HalfWidth(), length))
	}
	whole, fraction := math.Modf(at)
	from = int(whole) - k.HalfWidth() + 1
	single := run{frames: 1, at: int64(fraction * oneFrame)}

	if step := walk.Step + (float64(first)+0.5)*walk.StepChange; math.Abs(step)+longestRun*math.Abs(walk.StepChange) < longestStep {
		// Rounding to the nearest phase keeps a whole position whole, though the step is inexact.
		r = run{frames: frames, at: single.at + halfPhase, step: fixed(step), bend: fixed(walk.StepChange)}
		n := int64(frames - 1)
		last := int((r.at + n*r.step + n*(n-1)/2*r.bend) >> fractionBits)
		if r.step >= 0 && r.step+n*r.bend >= 0 && last <= length-from-k.taps {
			return r, from, from + last + k.taps
		}
	}
	return single, from, from + k.taps
}

func fixed(frames float64) int64 { return int64(math.Round(frames * oneFrame)) }
