//go:build e2e || bench

package bench

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/measure/sim"
	"github.com/driftless/driftless/internal/timing/clock"
)

func TestTheAnalysisGivesKnownAnswers(t *testing.T) {
	const at, radius = clock.Host(time.Second / 2), 5 * time.Millisecond
	probe := sim.Probe(48000, time.Second, benchTone)
	ideal := sim.Recording{asPlayed(probe, 48000, 0)}
	for _, want := range []time.Duration{0, 300, -7_700, 10_416, 3_141_592} {
		got, ok := lateness(sim.Recording{asPlayed(probe, 48000, clock.Host(want))}, ideal, at, radius)
		if !ok || (got-want).Abs() > 50*time.Nanosecond {
			t.Errorf("a lateness of %v is heard as %v, %v", want, got, ok)
		}
	}
	silence := sim.Recording{asPlayed(make([]float32, len(probe)), 48000, 0)}
	for _, other := range []sim.Recording{silence, {asPlayed(sim.Probe(48000, time.Second, 1000), 48000, 0)}} {
		if late, ok := lateness(other, ideal, at, radius); ok {
			t.Errorf("the probe is found %v late in something else", late)
		}
	}

	quantised := 20 * math.Log10(sim.ProbeLevel/math.Sqrt2*32768*math.Sqrt(12))
	if got := sinad(ideal, at); math.Abs(got-quantised) > 0.3 {
		t.Errorf("a 16-bit tone has %.1f dB, not %.1f", got, quantised)
	}
	dropped := sim.Recording{asPlayed(slices.Delete(slices.Clone(probe), 48000, 48002), 48000, 0)}
	if got, quiet := sinad(dropped, at), sinad(silence, at); got <= 0 || got >= glitchDB || quiet != 0 {
		t.Errorf("a dropped frame leaves %.1f dB, and silence has %.1f", got, quiet)
	}
}
