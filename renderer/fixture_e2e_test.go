//go:build e2e

package renderer

// The e2e tests judge every sample that a card was given in real time. A stall of the machine leaves a
// real gap in those, so the tests run one at a time, and need a machine that is otherwise quiet.

import (
	"math"
	"slices"
	"testing"

	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/internal/testutil/avtest"
	"github.com/driftless/driftless/internal/upnp"
)

func probe(hertz float64) []float32 { return sim.Probe(avtest.Rate, short, hertz) }

// expectToEndWith waits for the end of the music, which must have been want, bit for bit.
func (f *fixture) expectToEndWith(want []float32) {
	f.T.Helper()
	f.AwaitState("STOPPED")
	f.Expect("GetTransportInfo", upnp.Args{"CurrentTransportStatus": "OK"})
	if got := f.heard(); !slices.Equal(got, want) {
		f.T.Fatalf("the %d samples heard are not the %d wanted", len(got), len(want))
	}
}

// expectSmooth checks stereo samples, made of constant levels, for clicks and zipper noise.
func expectSmooth(t *testing.T, samples []float32) {
	t.Helper()
	const maxStep = 0.025 // allows a fade from 0.5 over a few milliseconds
	for i := 2; i < len(samples); i++ {
		if math.Abs(float64(samples[i]-samples[i-2])) > maxStep {
			t.Fatalf("frame %d steps from %v to %v", i/2, samples[i-2], samples[i])
		}
	}
}
