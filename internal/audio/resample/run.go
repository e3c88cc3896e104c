package resample

import (
	"fmt"
	"math"
)

// Within a run, positions are fixed-point numbers. Every processor therefore computes the same ones, and the
// range of frames that the assembly will read can be checked exactly before it starts.
const (
	fractionBits = 48 // rounding adds up to 2⁻³⁴ frames over the longest run
	phaseBits    = 30 // the top bits of the fraction, which select the coefficients; the error is -180 dB at 18 kHz
	maxRunFrames = 256
	maxStep      = 127 // so that no position overflows

	oneFrame  = 1 << fractionBits
	halfPhase = oneFrame >> phaseBits / 2
)

// run is a part of a Trajectory that never goes backwards, in fixed point. From one output frame to the next,
// at grows by step, and then step by stepChange.
type run struct {
	frames               int
	at, step, stepChange int64 // at is the first tap's position, from the first input frame that the run reads
}

// plan returns the run that starts at output frame first, and the range of input frames that it reads. The
// input has length frames. The run has the requested number of frames, or just one if the trajectory goes
// backwards, is too steep for fixed point, or would leave the input.
func (k *Kernel) plan(path Trajectory, first, frames, length int) (r run, from, to int) {
	at := path.At(first)
	if !(at >= float64(k.HalfWidth()-1) && at < float64(length-k.HalfWidth())) {
		panic(fmt.Sprintf("resample: position %v lacks %d frames on each side, in %d frames", at, k.HalfWidth(), length))
	}
	whole, fraction := math.Modf(at)
	from = int(whole) - k.HalfWidth() + 1
	single := run{frames: 1, at: int64(fraction * oneFrame)}

	step := path.Step + (float64(first)+0.5)*path.StepChange
	fitsFixedPoint := math.Abs(step)+maxRunFrames*math.Abs(path.StepChange) < maxStep
	if fitsFixedPoint {
		// Rounding to the nearest phase keeps a whole position whole, though the step is inexact.
		r = run{frames: frames, at: single.at + halfPhase, step: fixed(step), stepChange: fixed(path.StepChange)}
		n := int64(frames - 1)
		last := int((r.at + n*r.step + n*(n-1)/2*r.stepChange) >> fractionBits)
		forwards := r.step >= 0 && r.step+n*r.stepChange >= 0
		if forwards && last <= length-from-k.taps {
			return r, from, from + last + k.taps
		}
	}
	return single, from, from + k.taps
}

func fixed(frames float64) int64 { return int64(math.Round(frames * oneFrame)) }
