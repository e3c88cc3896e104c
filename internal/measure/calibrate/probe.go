// Package calibrate measures each speaker's acoustic delay to a listening position, from one microphone
// recording, and computes the delays that make all speakers' sound arrive together. It does no I/O.
//
// The speakers play a probe, in which they take turns at bursts of pseudo-random noise. Correlating the
// recording with a burst gives the room's impulse response, whose first peak is the direct sound.
package calibrate

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/timing/clock"
)

// In this package, a float64 time is in seconds, and an int time is in frames at rate.
const (
	rate   = 16000 // of the analysis, in hertz
	rounds = 5

	burstFrames = rate * 4 / 10
	fadeFrames  = rate / 100
	burstRMS    = 0.0707 // that of a sine which peaks at -20 dBFS

	// The pause after each burst lets the reverberation die away. The pauses and the order of the speakers
	// are random, so that a renderer that is seconds late does not overlap another speaker in every round.
	minPause = rate * 15 / 100
	maxPause = rate * 45 / 100
	leadIn   = rate / 2 // for an amplifier to unmute
)

// Format is the format of what Probe.Sound returns.
var Format = audio.Format{Rate: 48000, Layout: audio.Mono}

// Probe is the test signal of a group of speakers. In each of 5 rounds, each speaker plays one burst of noise.
type Probe struct {
	bursts map[string][]burst // by UDN
	frames int
}

// burst is 0.4 s of noise that no other burst shares.
type burst struct {
	start  int
	signal []float32
}

// NewProbe returns the probe for the speakers with these UDNs. Their order does not matter.
func NewProbe(udns []string) Probe {
	p := Probe{bursts: map[string][]burst{}, frames: leadIn}
	for round := range rounds {
		draw := func(udn string) uint64 { return seeded("turn", udn, round).Uint64() }
		order := slices.SortedFunc(slices.Values(udns), func(a, b string) int { return cmp.Compare(draw(a), draw(b)) })
		for _, udn := range order {
			// The burst's start is part of its seed, so that another group's probe cannot be mistaken for
			// this one played late.
			p.bursts[udn] = append(p.bursts[udn], burst{p.frames, noise(seeded("code", udn, p.frames))})
			p.frames += burstFrames + minPause + int(draw(udn)%(maxPause-minPause))
		}
	}
	return p
}

// Duration returns the length of the probe, which is the same for every speaker.
func (p Probe) Duration() time.Duration { return clock.Seconds(float64(p.frames) / rate) }

// Sound returns the samples that one speaker plays. All speakers must start at the same instant.
func (p Probe) Sound(udn string) []float32 {
	sound := make([]float32, p.frames)
	for _, b := range p.bursts[udn] {
		copy(sound[b.start:], b.signal)
	}
	return interpolate(sound, 0, float64(rate)/float64(Format.Rate), p.frames*(Format.Rate/rate))
}

// seeded returns a random source that depends only on its arguments.
func seeded(purpose, udn string, n int) rand.Source {
	return rand.NewChaCha8(sha256.Sum256(fmt.Appendf(nil, "%s %s %d", purpose, udn, n)))
}

// noise returns one burst: band-limited noise at burstRMS, faded in and out.
func noise(random rand.Source) []float32 {
	white := make([]float32, burstFrames)
	for i := range white {
		white[i] = float32(random.Uint64()&1)*2 - 1
	}
	signal := filter(white, probeShape)
	gain := burstRMS / math.Sqrt(meanSquare(signal))
	for i := range signal {
		edge := min(1, float64(min(i, burstFrames-1-i))/fadeFrames)
		signal[i] *= float32(gain * math.Sin(edge*math.Pi/2))
	}
	return signal
}
