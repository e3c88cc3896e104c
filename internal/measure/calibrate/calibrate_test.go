package calibrate

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/testutil/roomsim"
	"github.com/driftless/driftless/internal/timing/clock"
)

// target is the most skew that calibration may leave.
const target = 200 * time.Microsecond

func sounds(p Probe, udns []string) (all [][]float32) {
	for _, udn := range udns {
		all = append(all, p.Sound(udn))
	}
	return all
}

func measure(t *testing.T, p Probe, samples []float32, stock map[string]bool) (Measurement, error) {
	t.Helper()
	recording, err := NewRecording(samples, Format)
	if err != nil {
		t.Fatal(err)
	}
	return p.Measure(recording, stock)
}

// miss is how far apart the speakers would be after calibration.
func miss(m Measurement, udns []string, paths []roomsim.Path) (time.Duration, error) {
	var misses []time.Duration
	for i, udn := range udns {
		if err := m.Arrivals[udn].Err; err != nil {
			return 0, fmt.Errorf("%+v: %w", paths[i], err)
		}
		misses = append(misses, m.Arrivals[udn].After-clock.Seconds(paths[i].Delay))
	}
	return slices.Max(misses) - slices.Min(misses), nil
}

func TestOneRandomRoom(t *testing.T) { checkRandomRooms(t, 1) }

// checkRandomRooms calibrates simulated rooms. Each has a near speaker, one 20 dB quieter, and a
// third-party renderer that is up to 3 s late.
func checkRandomRooms(t *testing.T, count int) {
	var misses []time.Duration
	var worstPPM float64
	for seed := range uint64(count) {
		random := rand.New(rand.NewPCG(seed, 1))
		between := func(a, b float64) float64 { return a + (b-a)*random.Float64() }
		var udns []string
		var paths []roomsim.Path
		for i, gain := range []float64{0.3, 0.03, 0.1} {
			udns = append(udns, fmt.Sprintf("uuid:%d-%d", seed, i))
			paths = append(paths, roomsim.Path{
				Delay: between(0.002, 0.03), Gain: math.Copysign(gain, between(-1, 1)), Low: between(60, 600), High: between(4000, 16000),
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
		apart, unheard := miss(m, udns, paths)
		if err != nil || unheard != nil || apart > target || math.Abs(m.MicrophonePPM-room.MicrophonePPM) > 5 {
			t.Errorf("%+v: %v apart at %.1f ppm, %v, %v", room, apart, m.MicrophonePPM, err, unheard)
			continue
		}
		misses, worstPPM = append(misses, apart), max(worstPPM, math.Abs(m.MicrophonePPM-room.MicrophonePPM))
	}
	if misses != nil {
		t.Logf("%d rooms: %v apart in the median and %v at worst; the microphone within %.2f ppm", len(misses), median(misses), slices.Max(misses), worstPPM)
	}
}

var pair = []string{"uuid:a", "uuid:b"}

// recordPair records the probe of two speakers. The second plays at the given gain, and has an echo
// that is three times as strong as its direct sound.
func recordPair(gain float64) []float32 {
	room := roomsim.Room{Decay: 0.3, Reverberation: 2, Noise: 0.01, MicrophonePPM: 90}
	return room.Record(sounds(NewProbe(pair), pair), []roomsim.Path{
		{Delay: 0.01, Gain: 0.3, Low: 100, High: 9000},
		{Delay: 0.02, Gain: gain, Low: 100, High: 9000, Echo: 3, EchoAfter: 0.004},
	})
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

func TestASpeakerThatIsOffIsNotHeard(t *testing.T) { expectErrors(t, recordPair(0), nil, ErrNotHeard) }

func TestAFaultyMicrophoneIsNamed(t *testing.T) {
	samples := NewProbe([]string{"uuid:a"}).Sound("uuid:a")
	if _, err := NewRecording(make([]float32, len(samples)), Format); !errors.Is(err, ErrSilent) {
		t.Errorf("silence gives %v", err)
	}
	if _, err := NewRecording(nil, Format); !errors.Is(err, ErrShort) {
		t.Errorf("nothing gives %v", err)
	}
	for gain, want := range map[float32]bool{1: false, 10: true} {
		loud := make([]float32, len(samples))
		for i, v := range samples {
			loud[i] = max(-1, min(1, v*gain))
		}
		if r, err := NewRecording(loud, Format); err != nil || r.Clipped != want {
			t.Errorf("at a gain of %v, clipped is %v, and %v", gain, r.Clipped, err)
		}
	}
}

func TestTheProbeIgnoresTheOrderOfSpeakers(t *testing.T) {
	if !slices.Equal(NewProbe([]string{"a", "b", "c"}).Sound("a"), NewProbe([]string{"c", "a", "b"}).Sound("a")) {
		t.Error("the sounds differ")
	}
}

func TestDelays(t *testing.T) {
	const ms = time.Millisecond
	near, far := Speaker{Delay: 20 * ms, Arrival: Arrival{After: 103 * ms}}, Speaker{Arrival: Arrival{After: 110 * ms}}
	stock, unheard := Speaker{Stock: true, Arrival: Arrival{After: 900 * ms}}, Speaker{Delay: 5 * ms, Arrival: Arrival{Err: ErrNotHeard}}
	for _, c := range []struct {
		speakers []Speaker
		want     []time.Duration
	}{
		{[]Speaker{near, far, stock}, []time.Duration{797 * ms, 790 * ms, 0}},
		{[]Speaker{near, far, stock, unheard}, []time.Duration{7 * ms, 0, -790 * ms, 5 * ms}},
		{[]Speaker{near, unheard}, nil},
	} {
		if got, ok := Delays(c.speakers); !slices.Equal(got, c.want) || ok != (c.want != nil) {
			t.Errorf("%+v: got %v, want %v", c.speakers, got, c.want)
		}
	}
}
