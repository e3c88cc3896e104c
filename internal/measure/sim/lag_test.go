package sim

import (
	"slices"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
)

func playedFrom(at time.Duration, samples []float32) Recording {
	silence := make([]float32, 9600)
	return Recording{{
		Format: audio.Format{Rate: 48000, Layout: audio.Stereo}, Line: drift.Line[clock.Host]{At: clock.Host(at), Rate: 48000},
		Samples: slices.Concat(silence, samples, silence),
	}}
}

func TestTheEarFindsAKnownLag(t *testing.T) {
	const at = clock.Host(500 * time.Millisecond)
	for _, samples := range [][]float32{Probe(48000, time.Second, 1000), Music(48000, time.Second, 1)} {
		for _, want := range []time.Duration{0, 300, -7300, 2345678, -12 * time.Millisecond} {
			if got, ok := Lag(playedFrom(0, samples), playedFrom(want, samples), at); !ok || (got-want).Abs() > 20 {
				t.Errorf("a lag of %v was heard as %v, %v", want, got, ok)
			}
		}
	}
	if lag, ok := Lag(playedFrom(0, Music(48000, time.Second, 1)), playedFrom(0, Music(48000, time.Second, 2)), at); ok {
		t.Errorf("two tunes were heard as one, %v apart", lag)
	}
}

func TestTheEarHearsEveryFlawInAProbe(t *testing.T) {
	probe := Probe(48000, time.Second, 1000)
	if err := playedFrom(0, probe).CheckProbe(time.Second, 1000); err != nil {
		t.Error(err)
	}
	for flaw, samples := range map[string][]float32{
		"a dropped frame":  slices.Concat(probe[:40000], probe[40002:]),
		"a repeated frame": slices.Concat(probe[:40002], probe[40000:]),
		"a gap":            slices.Concat(probe[:40000], make([]float32, 96), probe[40096:]),
		"a late start":     probe[10:],
		"an early end":     probe[:len(probe)-10],
	} {
		if playedFrom(0, samples).CheckProbe(time.Second, 1000) == nil {
			t.Errorf("%s went unheard", flaw)
		}
	}
}
