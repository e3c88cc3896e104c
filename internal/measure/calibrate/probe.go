// Package calibrate finds, from one recording of a probe, how late each speaker's sound reaches a
// spot, and the delays that make them arrive together. It does no I/O.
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

// Times here are in seconds, unless they count frames at rate.
const (
	rate   = 16000
	rounds = 5

	burstFrames = rate * 4 / 10
	fadeFrames  = rate / 100
	burstRMS    = 0.0707 // that of a sine which peaks at -20 dBFS

	// The pauses let the room fall quiet. They and the order vary, so that a renderer that is
	// seconds off does not land on another speaker's turn in every round.
	shortestPause = rate * 15 / 100
	longestPause  = rate * 45 / 100
	leadIn        = rate / 2 // for an amplifier to unmute
)

// Format is that of a probe's sound.
var Format = audio.Format{Rate: 48000, Layout: audio.Mono}

// Probe has speakers take turns at bursts of noise, for several rounds.
type Probe struct {
	bursts map[string][]burst // by UDN
	frames int
}

type burst struct {
	start int
	code  []float32
}

// NewProbe gives the same probe for the same speakers in any order.
func NewProbe(udns []string) Probe {
	p := Probe{bursts: map[string][]burst{}, frames: leadIn}
	for round := range rounds {
		lot := func(udn string) uint64 { return seeded("turn", udn, round).Uint64() }
		for _, udn := range slices.SortedFunc(slices.Values(udns), func(a, b string) int { return cmp.Compare(lot(a), lot(b)) }) {
			// With its time in the seed, the probe of another group cannot be taken for this one, played late.
			p.bursts[udn] = append(p.bursts[udn], burst{p.frames, noise(seeded("code", udn, p.frames))})
			p.frames += burstFrames + shortestPause + int(lot(udn)%(longestPause-shortestPause))
		}
	}
	return p
}

// Duration is how long every speaker's sound is.
func (p Probe) Duration() time.Duration { return clock.Seconds(float64(p.frames) / rate) }

// Sound is what one speaker plays. All of them start at the same instant.
func (p Probe) Sound(udn string) []float32 {
	sound := make([]float32, p.frames)
	for _, b := range p.bursts[udn] {
		copy(sound[b.start:], b.code)
	}
	return readAt(sound, 0, float64(rate)/float64(Format.Rate), p.frames*(Format.Rate/rate))
}

func seeded(purpose, udn string, n int) rand.Source {
	return rand.NewChaCha8(sha256.Sum256(fmt.Appendf(nil, "%s %s %d", purpose, udn, n)))
}

func noise(random rand.Source) []float32 {
	white := make([]float32, burstFrames)
	for i := range white {
		white[i] = float32(random.Uint64()&1)*2 - 1
	}
	code := filter(white, probeShape)
	gain := burstRMS / math.Sqrt(meanSquare(code))
	for i := range code {
		edge := min(1, float64(min(i, burstFrames-1-i))/fadeFrames)
		code[i] *= float32(gain * math.Sin(edge*math.Pi/2))
	}
	return code
}
