package sim

import (
	"slices"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
)

// playedFrom returns a recording of samples between two 100 ms silences, which starts at a true time.
func playedFrom(at time.Duration, samples []float32) Recording {
	silence := make([]float32, 9600)
	return Recording{{
		Format:  audio.Format{Rate: 48000, Layout: audio.Stereo},
		Line:    drift.Line[clock.Host]{At: clock.Host(at), Rate: 48000},
		Samples: slices.Concat(silence, samples, silence),
	}}
}

func TestLagFindsAKnownDelay(t *testing.T) {
	const at = clock.Host(500 * time.Millisecond)
	for _, samples := range [][]float32{Probe(48000, time.Second, 1000), Music(48000, time.Second, 1)} {
		for _, want := range []time.Duration{0, 300, -7300, 2345678, -12 * time.Millisecond} {
			got, ok := Lag(playedFrom(0, samples), playedFrom(want, samples), at)
			if !ok || (got-want).Abs() > 20 {
				t.Errorf("a lag of %v was measured as %v, %v", want, got, ok)
			}
		}
	}
	one, another := Music(48000, time.Second, 1), Music(48000, time.Second, 2)
	if lag, ok := Lag(playedFrom(0, one), playedFrom(0, another), at); ok {
		t.Errorf("two tunes were measured as one, %v apart", lag)
	}
}

func TestCheckProbeFindsEveryGlitch(t *testing.T) {
	probe := Probe(48000, time.Second, 1000)
	if err := playedFrom(0, probe).CheckProbe(time.Second, 1000); err != nil {
		t.Error(err)
	}
	for glitch, samples := range map[string][]float32{
		"a dropped frame":  slices.Concat(probe[:40000], probe[40002:]),
		"a repeated frame": slices.Concat(probe[:40002], probe[40000:]),
		"a gap":            slices.Concat(probe[:40000], make([]float32, 96), probe[40096:]),
		"a late start":     probe[10:],
		"an early end":     probe[:len(probe)-10],
	} {
		if playedFrom(0, samples).CheckProbe(time.Second, 1000) == nil {
			t.Errorf("%s was not found", glitch)
		}
	}
}
