package binaural

import (
	"math"
	"testing"

	"github.com/driftless/driftless/internal/audio"
)

// worstCaseOutput renders the input that maximises one output sample, and returns that sample. Each input
// sample is at full scale, with the sign of its effect on the output.
func worstCaseOutput(r *Renderer, responses [][channels][]float32, used audio.Layout, ear, frame int) float64 {
	in := make([]float32, (frame+1)*channels)
	gain := float64(r.Headroom(used))
	for channel, name := range Layout.Split() {
		for at := 0; at <= frame && used&name != 0; at++ {
			if response := responses[at%len(responses)][channel]; 2*(frame-at) < len(response) {
				in[at*channels+channel] = float32(math.Copysign(gain, float64(response[2*(frame-at)+ear])))
			}
		}
	}
	return float64(render(r, in)[2*frame+ear])
}

func TestHeadroomJustHoldsTheWorstInput(t *testing.T) { checkHeadroom(t, 8000) }

func checkHeadroom(t *testing.T, rates ...int) {
	eachMode(t, rates, func(t *testing.T, create func() *Renderer) {
		r := create()
		responses := make([][channels][]float32, r.bank.Hop())
		for at := range responses {
			for channel := range channels {
				responses[at][channel] = impulseResponse(create(), channel, at)
			}
		}
		for _, used := range []audio.Layout{audio.Stereo, Layout, audio.FrontRight | audio.Centre | audio.SideLeft} {
			var peak float64
			for phase := range responses {
				for ear := range 2 {
					peak = max(peak, worstCaseOutput(create(), responses, used, ear, 3*r.Delay()+phase))
				}
			}
			t.Logf("%v: %.1f dB", used, decibels(float64(r.Headroom(used))))
			if !(peak > 0.999 && peak <= 1) {
				t.Errorf("%v peaks at %g, want just under 1", used, peak)
			}
		}
	})
}

func TestHeadroomNeverBoosts(t *testing.T) {
	for _, used := range []audio.Layout{0, audio.Mono} {
		if got := ForHeadphones(48000).Headroom(used); got != 1 {
			t.Errorf("%v: %g, want 1", used, got)
		}
	}
}
