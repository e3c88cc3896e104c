// Package mix maps channels between layouts and to speakers' roles, and applies volume, fades, dither and a
// subwoofer's low-pass filter.
package mix

import (
	"slices"

	"github.com/driftless/driftless/internal/audio"
)

// Matrix holds, for each output channel, the gain of each input channel.
type Matrix [][]float32

// NewMatrix returns a matrix that keeps the channels that both layouts have, and downmixes the others into
// them. Its output cannot clip.
func NewMatrix(from, to audio.Layout) Matrix { return downmix(from, to, to, 0) }

// Scaled multiplies every gain in place, and returns m.
func (m Matrix) Scaled(gain float32) Matrix {
	for _, row := range m {
		Scale(row, gain)
	}
	return m
}

// Used returns the output channels that get any signal. outputs is the layout of the matrix's rows.
func (m Matrix) Used(outputs audio.Layout) (used audio.Layout) {
	for i, out := range outputs.Split() {
		if slices.Max(m[i]) > 0 {
			used |= out
		}
	}
	return used
}

// Apply mixes interleaved frames into a slice per output channel, reusing the slices of out.
func (m Matrix) Apply(out [][]float32, in []float32) [][]float32 {
	channels := len(m[0])
	frames := len(in) / channels
	out = slices.Grow(out[:0], len(m))[:len(m)]
	for c := range out {
		out[c] = slices.Grow(out[c][:0], frames)[:frames]
	}
	if channels == 2 && len(m) == 2 && m[0][1] == 0 && m[1][0] == 0 {
		splitStereo(out[0], out[1], in, m[0][0], m[1][1])
		return out
	}
	for c, row := range m {
		samples := out[c]
		clear(samples)
		for from, gain := range row {
			if gain != 0 && frames > 0 {
				addStrided(samples, in[from:], channels, gain)
			}
		}
	}
	return out
}

// splitStereo is the fast path for stereo that stays stereo: it deinterleaves and scales in one pass.
func splitStereo(left, right, in []float32, leftGain, rightGain float32) {
	right = right[:len(left)]
	for i, j := 0, 1; i < len(left) && j < len(in); i, j = i+1, j+2 {
		left[i] = leftGain * in[j-1]
		right[i] = rightGain * in[j]
	}
}

// addStrided adds every stride-th sample of in to out, multiplied by gain.
func addStrided(out, in []float32, stride int, gain float32) {
	for i, j := 0, 0; i < len(out) && uint(j) < uint(len(in)); i, j = i+1, j+stride {
		out[i] += gain * in[j]
	}
}
