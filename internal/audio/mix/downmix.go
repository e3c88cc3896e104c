package mix

import (
	"math"

	"github.com/driftless/driftless/internal/audio"
)

const halfPower = math.Sqrt2 / 2

// fallback is a destination for a channel that the output lacks.
type fallback struct {
	to   audio.Layout
	gain float32
}

// fallbacks lists each channel's destinations in order of preference. The gains into the front and centre
// channels are those of ITU-R BS.775, table 2. That table drops LFE; here it is shared between the front pair,
// so that nothing is lost.
var fallbacks = map[audio.Layout][]fallback{
	audio.Centre:        {{audio.Stereo, halfPower}},
	audio.LFE:           {{audio.Stereo, 0.5}},
	audio.LeftOfCentre:  {{audio.FrontLeft, 1}},
	audio.RightOfCentre: {{audio.FrontRight, 1}},
	audio.SideLeft:      {{audio.BackLeft, 1}, {audio.FrontLeft, halfPower}},
	audio.SideRight:     {{audio.BackRight, 1}, {audio.FrontRight, halfPower}},
	audio.BackLeft:      {{audio.SideLeft, 1}, {audio.FrontLeft, halfPower}},
	audio.BackRight:     {{audio.SideRight, 1}, {audio.FrontRight, halfPower}},
	audio.BackCentre: {
		{audio.BackLeft | audio.BackRight, halfPower},
		{audio.SideLeft | audio.SideRight, halfPower},
		{audio.Stereo, halfPower},
	},
	audio.FrontLeft: {
		{audio.Centre, halfPower}, {audio.FrontRight, 1}, {audio.SideLeft, 1}, {audio.BackLeft, 1},
		{audio.SideRight, 1}, {audio.BackRight, 1}, {audio.BackCentre, 1},
	},
	audio.FrontRight: {
		{audio.Centre, halfPower}, {audio.FrontLeft, 1}, {audio.SideRight, 1}, {audio.BackRight, 1},
		{audio.SideLeft, 1}, {audio.BackLeft, 1}, {audio.BackCentre, 1},
	},
}

// routeGain returns the gain from the input channel in to the output channel out, given the available outputs.
func routeGain(in, out, available audio.Layout) (gain float32) {
	if in&available != 0 {
		if in == out {
			return 1
		}
		return 0
	}
	for _, d := range fallbacks[in] {
		// A front channel is a valid destination even if it is not available, as it has fallbacks of its own.
		toFront := in&audio.Stereo == 0 && d.to&audio.Stereo != 0
		if toFront || d.to&available == d.to {
			for _, via := range d.to.Split() {
				gain += d.gain * routeGain(via, out, available)
			}
			break
		}
	}
	return gain
}

// downmix maps the layout from onto the available channels, and returns the rows for those in outputs. All
// gains are scaled alike so that no available channel can clip. The input channels in excluded are left out.
func downmix(from, outputs, available, excluded audio.Layout) (m Matrix) {
	const forward = audio.Stereo | audio.Centre
	maxSum := float32(1)
	for _, out := range available.Split() {
		var row []float32
		var sum float32
		for _, in := range from.Split() {
			var gain float32
			switch {
			case from.Channels() == 1 && available&forward != 0:
				gain = routeGain(out&forward, out, available)
			case from.Channels() == 1:
				gain = routeGain(audio.FrontLeft, out, available) + routeGain(audio.FrontRight, out, available)
			case in&excluded == 0:
				gain = routeGain(in, out, available)
			}
			row = append(row, gain)
			sum += gain
		}
		maxSum = max(maxSum, sum)
		if out&outputs != 0 {
			m = append(m, row)
		}
	}
	return m.Scaled(1 / maxSum)
}
