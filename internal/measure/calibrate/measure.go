package calibrate

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/driftless/driftless/internal/measure/match"
	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	// minRounds is the fewest rounds in which a speaker must be heard.
	minRounds = 3

	// A speaker's rounds agree if they are within this many seconds of their median. A third-party
	// renderer gets more room, as it is kept in sync by coarser position reports.
	tolerance           = 0.2e-3
	thirdPartyTolerance = 2e-3

	// maxDrift is the largest plausible error in the microphone's sample rate.
	maxDrift = 2000e-6
)

// trialStretches are the first guesses at the stretch: how many seconds the microphone's clock counts in
// one second of the probe. A burst is still detected if the guess is 200 ppm off.
var trialStretches = []float64{1, 1 + 400e-6, 1 - 400e-6, 1 + 800e-6, 1 - 800e-6}

// The values of Arrival.Err, which say why a speaker could not be measured.
var (
	ErrNotHeard = errors.New("it was not heard: check that it is on, and turn it up")
	ErrFaint    = errors.New("it was too faint to tell from its echoes: turn it up, or quieten the room")
	ErrUnsteady = errors.New("its rounds disagree: keep the microphone still, and try again")
)

// ErrRepeated means that the probe was played more than once during the recording, so that different
// speakers could be timed from different plays of it.
var ErrRepeated = errors.New("the recording holds the probe more than once: record it just once")

// Arrival is when one speaker's direct sound was heard.
type Arrival struct {
	After  time.Duration // from an instant that is the same for all speakers
	Spread time.Duration // the largest deviation of a round that was used from the mean of those rounds
	Err    error
}

// Measurement is the result of analysing one recording.
type Measurement struct {
	Arrivals map[string]Arrival // by UDN
	// MicrophonePPM is how much faster the microphone's clock runs than the speakers'.
	MicrophonePPM float64
}

// Measure finds when each speaker's part of the probe arrives in a recording. thirdParty is true for
// the UDNs of third-party renderers.
func (p Probe) Measure(recording Recording, thirdParty map[string]bool) (Measurement, error) {
	var found map[string][]round
	stretch := 1.0
	for _, trial := range trialStretches {
		found, _ = p.find(recording, trial)
		fitted, ok := fitStretch(found, thirdParty)
		if !ok {
			continue
		}
		var repeated bool
		found, repeated = p.find(recording, fitted)
		if repeated {
			return Measurement{}, ErrRepeated
		}
		stretch = fitted
		break
	}
	if fitted, ok := fitStretch(found, thirdParty); ok {
		stretch = fitted
	}
	m := Measurement{Arrivals: map[string]Arrival{}, MicrophonePPM: (stretch - 1) * 1e6}
	for udn, heard := range found {
		maxResidual := tolerance
		if thirdParty[udn] {
			maxResidual = thirdPartyTolerance
		}
		m.Arrivals[udn] = arrival(heard, stretch, maxResidual)
	}
	return m, nil
}

// find returns each speaker's rounds by UDN, with nil for a speaker that was heard in fewer than
// minRounds. repeated is true if the recording holds some speaker's bursts more than once.
func (p Probe) find(recording Recording, stretch float64) (found map[string][]round, repeated bool) {
	found = map[string][]round{}
	for udn, bursts := range p.bursts {
		heard, again := findRounds(recording.samples, bursts, stretch)
		if len(heard) < minRounds {
			found[udn] = nil
			continue
		}
		found[udn] = heard
		repeated = repeated || again
	}
	return found, repeated
}

// fitStretch estimates the stretch from the times between each speaker's rounds, as played and as heard.
// Driftless speakers follow the reference clock closely, so third-party renderers are used only if no
// driftless speaker was heard. It returns false if nothing was heard, or the drift is maxDrift or more.
func fitStretch(found map[string][]round, thirdParty map[string]bool) (float64, bool) {
	var own, others []match.Pair
	for udn, heard := range found {
		pairs := &own
		if thirdParty[udn] {
			pairs = &others
		}
		for i, a := range heard {
			for _, b := range heard[:i] {
				// Adding each pair with both signs forces the line through the origin.
				*pairs = append(*pairs,
					match.Pair{From: a.played - b.played, To: a.heard - b.heard},
					match.Pair{From: b.played - a.played, To: b.heard - a.heard})
			}
		}
	}
	maxResidual := tolerance
	if own == nil {
		own = others
		maxResidual = thirdPartyTolerance
	}
	if own == nil {
		return 0, false
	}
	// Sort, so that the fit does not depend on the order of the map.
	slices.SortFunc(own, func(a, b match.Pair) int {
		return cmp.Or(cmp.Compare(a.From, b.From), cmp.Compare(a.To, b.To))
	})
	line, _ := match.Fit(own, maxResidual)
	return line.Stretch, math.Abs(line.Stretch-1) < maxDrift
}

// arrival combines one speaker's rounds, of which those within maxResidual seconds of the median count.
func arrival(heard []round, stretch, maxResidual float64) Arrival {
	if len(heard) == 0 {
		return Arrival{Err: ErrNotHeard}
	}
	lateness := func(r round) float64 { return r.heard/stretch - r.played }
	var all []float64
	for _, r := range heard {
		all = append(all, lateness(r))
	}
	middle := median(all)
	agreed := slices.DeleteFunc(slices.Clone(heard), func(r round) bool {
		return math.Abs(lateness(r)-middle) > maxResidual
	})
	// Allow only one outlier. With two, a gap in the recording could leave one speaker timed by rounds
	// before the gap, and another by rounds after it.
	if len(agreed) < max(minRounds, len(heard)-1) {
		return Arrival{Err: ErrUnsteady}
	}
	direct, ok := directSoundOffset(agreed)
	if !ok {
		return Arrival{Err: ErrFaint}
	}
	var mean, spread float64
	for _, r := range agreed {
		mean += lateness(r) / float64(len(agreed))
	}
	for _, r := range agreed {
		spread = max(spread, math.Abs(lateness(r)-mean))
	}
	return Arrival{After: clock.Seconds(mean + direct/stretch), Spread: clock.Seconds(spread)}
}
