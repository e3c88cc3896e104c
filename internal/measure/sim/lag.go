package sim

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	analysisRate = 48000 // in hertz
	lagWindow    = 2048  // the frames that Lag compares
	// minCorrelation is the normalised correlation above which two windows hold the same audio.
	minCorrelation = 0.98
	// MaxLag is the largest lag, in either direction, that Lag can find.
	MaxLag = 15 * time.Millisecond
)

// Lag returns how much later b plays what a plays at a true time. It returns false if either is silent
// there, or they are not playing the same audio.
func Lag(a, b Recording, at clock.Host) (time.Duration, bool) {
	mono := audio.Format{Rate: analysisRate, Layout: audio.Mono}
	maxLagFrames := int(mono.Frames(MaxLag))
	heard, okA := a.Listen(at, lagWindow, mono)
	around, okB := b.Listen(at.Add(-MaxLag), lagWindow+2*maxLagFrames, mono)
	if !okA || !okB || dot(heard, heard) < 1e-8*lagWindow {
		return 0, false
	}
	// Correlate at whole frames, and refine the 3 highest peaks. On a steady chord, the very highest may
	// be a period away from the true lag.
	similarity := make([]float64, 2*maxLagFrames+1)
	for i := range similarity {
		similarity[i] = correlation(heard, around[i:i+lagWindow])
	}
	var peaks []int
	for i := 1; i < 2*maxLagFrames; i++ {
		if similarity[i] >= similarity[i-1] && similarity[i] > similarity[i+1] {
			peaks = append(peaks, i)
		}
	}
	slices.SortFunc(peaks, func(i, j int) int { return cmp.Compare(similarity[j], similarity[i]) })
	var lag time.Duration
	best := minCorrelation
	for _, i := range peaks[:min(len(peaks), 3)] {
		if refined, match := refine(heard, b, at, mono.Duration(int64(i))-MaxLag); match > best {
			lag, best = refined, match
		}
	}
	return lag, best > minCorrelation
}

// refine moves lag to where b best matches heard, by 4 steps of Newton's method. It returns the new
// lag, and the normalised correlation there.
func refine(heard []float32, b Recording, at clock.Host, lag time.Duration) (time.Duration, float64) {
	const delta = time.Microsecond
	mono := audio.Format{Rate: analysisRate, Layout: audio.Mono}
	match := 0.0
	for range 4 {
		here, ok := b.Listen(at.Add(lag), lagWindow, mono)
		slope, okSlope := b.Listen(at.Add(lag+delta), lagWindow, mono)
		if !ok || !okSlope {
			return 0, 0
		}
		gain := float32(dot(heard, here) / dot(heard, heard))
		match = correlation(heard, here)
		for i := range here {
			slope[i] -= here[i]
			here[i] = gain*heard[i] - here[i] // the residual
		}
		lag += clock.Seconds(delta.Seconds() * dot(here, slope) / (dot(slope, slope) + 1e-30))
	}
	return lag, match
}

// Spread returns the skew at a true time: the lag from the earliest of the recordings to the latest. It
// returns false if Lag does for any of them.
func Spread(recordings []Recording, at clock.Host) (time.Duration, bool) {
	var earliest, latest time.Duration
	for _, other := range recordings[1:] {
		lag, ok := Lag(recordings[0], other, at)
		if !ok {
			return 0, false
		}
		earliest, latest = min(earliest, lag), max(latest, lag)
	}
	return latest - earliest, true
}

func dot(a, b []float32) (sum float64) {
	for i, v := range a {
		sum += float64(v) * float64(b[i])
	}
	return sum
}

// correlation returns the normalised correlation, from -1 to 1.
func correlation(a, b []float32) float64 { return dot(a, b) / math.Sqrt(dot(a, a)*dot(b, b)+1e-30) }
