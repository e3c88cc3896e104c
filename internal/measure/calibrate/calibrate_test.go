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

func measure(t *testing.T, p Probe, samples []float32, thirdParty map[string]bool) (Measurement, error) {
	t.Helper()
	recording, err := NewRecording(samples, Format)
	if err != nil {
		t.Fatal(err)
	}
	return p.Measure(recording, thirdParty)
}

// residualSkew returns how far apart the speakers would be after calibration.
func residualSkew(m Measurement, udns []string, paths []roomsim.Path) (time.Duration, error) {
	var skews []time.Duration
	for i, udn := range udns {
		if err := m.Arrivals[udn].Err; err != nil {
			return 0, fmt.Errorf("%+v: %w", paths[i], err)
		}
		skews = append(skews, m.Arrivals[udn].After-clock.Seconds(paths[i].Delay))
	}
	return slices.Max(skews) - slices.Min(skews), nil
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

func TestTheDirectSoundIsTimedAndNotALouderEcho(t *testing.T) {
	m, err := measure(t, NewProbe(pair), recordPair(0.1), nil)
	if err != nil {
		t.Fatal(err)
	}
	skew, err := residualSkew(m, pair, []roomsim.Path{{Delay: 0.01}, {Delay: 0.02}})
	if err != nil || skew > target || math.Abs(m.MicrophonePPM-90) > 5 {
		t.Errorf("%v apart at %.1f ppm, %v", skew, m.MicrophonePPM, err)
	}
}

func TestRoundsThatCannotBeTrustedAreRefused(t *testing.T) {
	// heardLate returns rounds that are late by the given seconds, and whose responses are only noise.
	heardLate := func(seconds ...float64) (heard []round) {
		for i, late := range seconds {
			heard = append(heard, round{
				played: float64(i), heard: float64(i) + late,
				strength: 1, response: noise(rand.NewPCG(uint64(i), 0))[fadeFrames:][:responseFrames],
			})
		}
		return heard
	}
	for want, heard := range map[error][]round{
		ErrNotHeard: nil,
		ErrUnsteady: heardLate(0, 0, 0, 0.002, 0.002),
		ErrFaint:    heardLate(0, 0, 0, 0, 0),
	} {
		if got := arrival(heard, 1, tolerance); !errors.Is(got.Err, want) {
			t.Errorf("got %+v, want %v", got, want)
		}
	}
}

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

func TestDelaysMakeTheMeasuredSpeakersArriveTogether(t *testing.T) {
	const ms = time.Millisecond
	near := Speaker{Delay: 20 * ms, Arrival: Arrival{After: 103 * ms}}
	far := Speaker{Arrival: Arrival{After: 110 * ms}}
	thirdParty := Speaker{ThirdParty: true, Arrival: Arrival{After: 900 * ms}}
	unheard := Speaker{Delay: 5 * ms, Arrival: Arrival{Err: ErrNotHeard}}
	for _, c := range []struct {
		speakers []Speaker
		want     []time.Duration
	}{
		{[]Speaker{near, far, thirdParty}, []time.Duration{797 * ms, 790 * ms, 0}},
		{[]Speaker{near, far, thirdParty, unheard}, []time.Duration{7 * ms, 0, -790 * ms, 5 * ms}},
		{[]Speaker{near, unheard}, nil},
	} {
		if got, ok := Delays(c.speakers); !slices.Equal(got, c.want) || ok != (c.want != nil) {
			t.Errorf("%+v: got %v, want %v", c.speakers, got, c.want)
		}
	}
}
