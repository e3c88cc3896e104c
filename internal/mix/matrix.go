// Package mix maps channels from one layout to another, and changes levels without clicks.
package mix

import (
	"math"
	"slices"

	"github.com/driftless/driftless/internal/audio"
)

// Matrix holds, for each output channel, the gain of each input channel.
type Matrix [][]float32

// NewMatrix keeps the channels that both layouts have, and folds the others into the front by
// ITU-R BS.775, which leaves out LFE. It is scaled so that it cannot clip.
func NewMatrix(from, to audio.Layout) Matrix {
	var m Matrix
	loudest := float32(1)
	for _, out := range to.Split() {
		var row []float32
		var sum float32
		for _, in := range from.Split() {
			row = append(row, share(in, out, from, to))
			sum += row[len(row)-1]
		}
		m, loudest = append(m, row), max(loudest, sum)
	}
	for _, row := range m {
		for i := range row {
			row[i] /= loudest
		}
	}
	return m
}

func share(in, out, from, to audio.Layout) float32 {
	switch {
	case from.Channels() == 1 && (to.Channels() == 1 || out&audio.Stereo != 0):
		return 1
	case from.Channels() == 1:
		return 0
	case to == audio.Mono:
		return (stereoShare(in, audio.FrontLeft) + stereoShare(in, audio.FrontRight)) / 2
	case in == out:
		return 1
	case in&to != 0:
		return 0
	}
	return stereoShare(in, out)
}

func stereoShare(in, out audio.Layout) float32 {
	const middle = audio.Centre | audio.BackCentre
	switch {
	case in == out,
		out == audio.FrontLeft && in == audio.LeftOfCentre,
		out == audio.FrontRight && in == audio.RightOfCentre:
		return 1
	case out == audio.FrontLeft && in&(middle|audio.BackLeft|audio.SideLeft) != 0,
		out == audio.FrontRight && in&(middle|audio.BackRight|audio.SideRight) != 0:
		return math.Sqrt2 / 2
	}
	return 0
}

// Apply mixes interleaved frames into a slice per output channel, reusing the slices of out.
func (m Matrix) Apply(out [][]float32, in []float32) [][]float32 {
	channels := len(m[0])
	frames := len(in) / channels
	out = slices.Grow(out[:0], len(m))[:len(m)]
	for c, row := range m {
		samples := slices.Grow(out[c][:0], frames)[:frames]
		clear(samples)
		for from, gain := range row {
			if gain == 0 {
				continue
			}
			for i := range samples {
				samples[i] += gain * in[i*channels+from]
			}
		}
		out[c] = samples
	}
	return out
}
