package calibrate

import (
	"slices"
	"time"
)

// Speaker is one member of a group.
type Speaker struct {
	// ThirdParty is true for a third-party renderer, and false for a driftless speaker.
	ThirdParty bool
	// Delay is the speaker's current delay, less the time that sound takes to travel its configured distance.
	Delay time.Duration
	// Arrival is the measurement. If its Err is set, the speaker keeps its delay.
	Arrival Arrival
}

// Delays returns, in the speakers' order, the delays with which the measured speakers' sound arrives
// together. It returns false if fewer than two were measured.
//
// If all were measured, the latest speaker gets no delay and the others are delayed to match it.
// Otherwise they are matched to the median of the driftless speakers, with their current delays (or of
// all measured speakers, if none is a driftless one). The unmeasured speakers then stay about as well in
// sync as they were.
func Delays(speakers []Speaker) ([]time.Duration, bool) {
	var arrivals, current, ownCurrent []time.Duration
	for _, s := range speakers {
		if s.Arrival.Err == nil {
			arrivals = append(arrivals, s.Arrival.After)
			current = append(current, s.Arrival.After+s.Delay)
			if !s.ThirdParty {
				ownCurrent = append(ownCurrent, s.Arrival.After+s.Delay)
			}
		}
	}
	var target time.Duration
	switch {
	case len(arrivals) < 2:
		return nil, false
	case len(arrivals) == len(speakers):
		target = slices.Max(arrivals)
	case ownCurrent != nil:
		target = median(ownCurrent)
	default:
		target = median(current)
	}
	delays := make([]time.Duration, len(speakers))
	for i, s := range speakers {
		delays[i] = s.Delay
		if s.Arrival.Err == nil {
			delays[i] = (target - s.Arrival.After).Round(time.Microsecond)
		}
	}
	return delays, true
}
