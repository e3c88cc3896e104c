package mix

import (
	"math"

	"github.com/driftless/driftless/internal/audio"
)

const halfPower = math.Sqrt2 / 2

// detour is where a channel goes if it has no place of its own.
type detour struct {
	to   audio.Layout
	gain float32
}

// detours are tried in order. The gains into the front and the centre are those of ITU-R BS.775, table 2.
// That leaves out LFE, which here is shared between the front pair so that nothing is lost.
var detours = map[audio.Layout][]detour{
	audio.Centre:        {{audio.Stereo, halfPower}},
	audio.LFE:           {{audio.Stereo, 0.5}},
	audio.LeftOfCentre:  {{audio.FrontLeft, 1}},
	audio.RightOfCentre: {{audio.FrontRight, 1}},
	audio.SideLeft:      {{audio.BackLeft, 1}, {audio.FrontLeft, halfPower}},
	audio.SideRight:     {{audio.BackRight, 1}, {audio.FrontRight, halfPower}},
	audio.BackLeft:      {{audio.SideLeft, 1}, {audio.FrontLeft, halfPower}},
	audio.BackRight:     {{audio.SideRight, 1}, {audio.FrontRight, halfPower}},
	audio.BackCentre:    {{audio.BackLeft | audio.BackRight, halfPower}, {audio.SideLeft | audio.SideRight, halfPower}, {audio.Stereo, halfPower}},
	audio.FrontLeft: {
		{audio.Centre, halfPower}, {audio.FrontRight, 1}, {audio.SideLeft, 1}, {audio.BackLeft, 1},
		{audio.SideRight, 1}, {audio.BackRight, 1}, {audio.BackCentre, 1},
	},
	audio.FrontRight: {
		{audio.Centre, halfPower}, {audio.FrontLeft, 1}, {audio.SideRight, 1}, {audio.BackRight, 1},
		{audio.SideLeft, 1}, {audio.BackLeft, 1}, {audio.BackCentre, 1},
	},
}

// share is how much of one channel goes to another, among the places that there are.
func share(in, out, places audio.Layout) (gain float32) {
	if in&places != 0 {
		if in == out {
			return 1
		}
		return 0
	}
	for _, d := range detours[in] {
		// All may go to the front, which has detours of its own.
		if toFront := in&audio.Stereo == 0 && d.to&audio.Stereo != 0; toFront || d.to&places == d.to {
			for _, via := range d.to.Split() {
				gain += d.gain * share(via, out, places)
			}
			break
		}
	}
	return gain
}

// fold gives the rows of some outputs among the places, scaled so that no place can clip. The channels
// in elsewhere are left out.
func fold(from, outputs, places, elsewhere audio.Layout) (m Matrix) {
	const forward = audio.Stereo | audio.Centre
	loudest := float32(1)
	for _, out := range places.Split() {
		var row []float32
		var sum float32
		for _, in := range from.Split() {
			var gain float32
			switch {
			case from.Channels() == 1 && places&forward != 0:
				gain = share(out&forward, out, places)
			case from.Channels() == 1:
				gain = share(audio.FrontLeft, out, places) + share(audio.FrontRight, out, places)
			case in&elsewhere == 0:
				gain = share(in, out, places)
			}
			row, sum = append(row, gain), sum+gain
		}
		if loudest = max(loudest, sum); out&outputs != 0 {
			m = append(m, row)
		}
	}
	return m.Scaled(1 / loudest)
}
