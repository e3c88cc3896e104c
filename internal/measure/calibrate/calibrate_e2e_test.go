//go:build e2e

package calibrate

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/testutil/roomsim"
)

var rooms = flag.Int("rooms", 2, "how many random rooms to calibrate")

// TestRandomRooms calibrates simulated rooms. Each has a near speaker, one 20 dB quieter, and a
// third-party renderer that is up to 3 s late.
func TestRandomRooms(t *testing.T) {
	var skews []time.Duration
	var worstPPM float64
	for seed := range uint64(*rooms) {
		random := rand.New(rand.NewPCG(seed, 1))
		between := func(a, b float64) float64 { return a + (b-a)*random.Float64() }
		var udns []string
		var paths []roomsim.Path
		for i, gain := range []float64{0.3, 0.03, 0.1} {
			udns = append(udns, fmt.Sprintf("uuid:%d-%d", seed, i))
			paths = append(paths, roomsim.Path{
				Delay: between(0.002, 0.03), Gain: math.Copysign(gain, between(-1, 1)),
				Low: between(60, 600), High: between(4000, 16000),
				Echo: between(1, 3.2), EchoAfter: between(0.001, 0.012),
			})
		}
		paths[2].Delay += between(0, 3)
		room := roomsim.Room{
			Seed: seed, Decay: between(0.2, 0.7), Reverberation: between(1, 10), Noise: 0.005,
			MicrophonePPM: between(-600, 600), Before: between(0, 2), After: between(0, 1),
		}
		p := NewProbe(udns)
		m, err := measure(t, p, room.Record(sounds(p, udns), paths), map[string]bool{udns[2]: true})
		skew, unheard := residualSkew(m, udns, paths)
		ppmError := math.Abs(m.MicrophonePPM - room.MicrophonePPM)
		if err != nil || unheard != nil || skew > target || ppmError > 5 {
			t.Errorf("%+v: %v apart at %.1f ppm, %v, %v", room, skew, m.MicrophonePPM, err, unheard)
			continue
		}
		skews = append(skews, skew)
		worstPPM = max(worstPPM, ppmError)
	}
	if skews != nil {
		t.Logf("%d rooms: %v apart in the median and %v at worst; the microphone within %.2f ppm",
			len(skews), median(skews), slices.Max(skews), worstPPM)
	}
}

// expectErrors measures a recording of the pair, and checks the error of each speaker's arrival.
func expectErrors(t *testing.T, samples []float32, wantFirst, wantSecond error) {
	t.Helper()
	m, err := measure(t, NewProbe(pair), samples, nil)
	first, second := m.Arrivals[pair[0]].Err, m.Arrivals[pair[1]].Err
	if err != nil || !errors.Is(first, wantFirst) || !errors.Is(second, wantSecond) {
		t.Errorf("got %v, with %v for the first speaker and %v for the second", err, first, second)
	}
}

func TestWhatCannotBeTrustedIsRefused(t *testing.T) {
	good := recordPair(0.1)
	withGap := slices.Delete(slices.Clone(good), len(good)/2, len(good)/2+100)
	t.Run("switched off", func(t *testing.T) { expectErrors(t, recordPair(0), nil, ErrNotHeard) })
	t.Run("only its echo is above the noise", func(t *testing.T) { expectErrors(t, recordPair(0.0035), nil, ErrFaint) })
	t.Run("a gap in the recording", func(t *testing.T) { expectErrors(t, withGap, ErrUnsteady, ErrUnsteady) })
	if _, err := measure(t, NewProbe(pair), slices.Concat(good, good), nil); !errors.Is(err, ErrRepeated) {
		t.Errorf("a probe that was played twice gives %v", err)
	}
	m, err := measure(t, NewProbe([]string{"uuid:a", "uuid:c"}), good, nil)
	if !errors.Is(m.Arrivals["uuid:a"].Err, ErrNotHeard) {
		t.Errorf("another group's probe gives %+v, %v", m, err)
	}
}
