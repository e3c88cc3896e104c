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
	leastRounds = 3
	// Rounds agree within these of their median. A stock renderer is steered by coarser reports.
	tolerance      = 0.2e-3
	stockTolerance = 2e-3
	mostDrift      = 2000e-6
)

// A burst is still recognised 200 ppm from the stretch that it is tried at.
var trialStretches = []float64{1, 1 + 400e-6, 1 - 400e-6, 1 + 800e-6, 1 - 800e-6}

// Why a speaker has no arrival.
var (
	ErrNotHeard = errors.New("it was not heard: check that it is on, and turn it up")
	ErrFaint    = errors.New("it was too faint to tell from its echoes: turn it up, or quieten the room")
	ErrUnsteady = errors.New("its rounds disagree: keep the microphone still, and try again")
)

// ErrRepeated refuses a recording in which speakers could be timed from different playings.
var ErrRepeated = errors.New("the recording holds the probe more than once: record it just once")

// Arrival is when one speaker's direct sound was heard.
type Arrival struct {
	After  time.Duration // from an instant that is the same for all speakers
	Spread time.Duration // of the furthest round that was used from their mean
	Err    error
}

// Measurement is what a recording tells.
type Measurement struct {
	Arrivals map[string]Arrival // by UDN
	// MicrophonePPM is how fast the microphone's crystal runs.
	MicrophonePPM float64
}

// Measure finds the probe in a recording. stock has the UDNs of other makers' renderers.
func (p Probe) Measure(recording Recording, stock map[string]bool) (Measurement, error) {
	var found map[string][]round
	stretch := 1.0
	for _, trial := range trialStretches {
		found, _ = p.find(recording, trial)
		if fitted, ok := fitStretch(found, stock); ok {
			var repeated bool
			if found, repeated = p.find(recording, fitted); repeated {
				return Measurement{}, ErrRepeated
			}
			stretch = fitted
			break
		}
	}
	if fitted, ok := fitStretch(found, stock); ok {
		stretch = fitted
	}
	m := Measurement{Arrivals: map[string]Arrival{}, MicrophonePPM: (stretch - 1) * 1e6}
	for udn, heard := range found {
		within := tolerance
		if stock[udn] {
			within = stockTolerance
		}
		m.Arrivals[udn] = arrival(heard, stretch, within)
	}
	return m, nil
}

func (p Probe) find(recording Recording, stretch float64) (found map[string][]round, repeated bool) {
	found = map[string][]round{}
	for udn, bursts := range p.bursts {
		heard, again := findRounds(recording.samples, bursts, stretch)
		if len(heard) < leastRounds {
			heard, again = nil, false
		}
		found[udn], repeated = heard, repeated || again
	}
	return found, repeated
}

// fitStretch compares the times between a speaker's rounds, as played and as heard. Our own
// speakers keep to the reference clock, so stock renderers count only where there are no others.
func fitStretch(found map[string][]round, stock map[string]bool) (float64, bool) {
	var own, others []match.Pair
	for udn, heard := range found {
		pairs := &own
		if stock[udn] {
			pairs = &others
		}
		for i, a := range heard {
			for _, b := range heard[:i] {
				// Both ways round, which holds the line to the origin.
				*pairs = append(*pairs,
					match.Pair{From: a.played - b.played, To: a.heard - b.heard},
					match.Pair{From: b.played - a.played, To: b.heard - a.heard})
			}
		}
	}
	within := tolerance
	if own == nil {
		own, within = others, stockTolerance
	}
	if own == nil {
		return 0, false
	}
	slices.SortFunc(own, func(a, b match.Pair) int { return cmp.Or(cmp.Compare(a.From, b.From), cmp.Compare(a.To, b.To)) })
	line, _ := match.Fit(own, within)
	return line.Stretch, math.Abs(line.Stretch-1) < mostDrift
}

func arrival(heard []round, stretch, within float64) Arrival {
	if len(heard) == 0 {
		return Arrival{Err: ErrNotHeard}
	}
	lateness := func(r round) float64 { return r.heard/stretch - r.played }
	var all []float64
	for _, r := range heard {
		all = append(all, lateness(r))
	}
	middle := median(all)
	agreed := slices.DeleteFunc(slices.Clone(heard), func(r round) bool { return math.Abs(lateness(r)-middle) > within })
	// With two rounds out, a gap in the recording could put speakers' majorities on different sides of it.
	if len(agreed) < max(leastRounds, len(heard)-1) {
		return Arrival{Err: ErrUnsteady}
	}
	direct, ok := firstArrival(agreed)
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
