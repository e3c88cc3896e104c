package calibrate

import (
	"slices"
	"time"
)

// Speaker is one member of a group.
type Speaker struct {
	Stock bool
	// Delay is what it has now, less its distance's travel time.
	Delay time.Duration
	// Arrival has an Err for a speaker that is to be left as it is.
	Arrival Arrival
}

// Delays gives, in the speakers' order, the delays with which the measured ones arrive together. It
// fails if fewer than two were measured.
//
// If all were measured, the latest gets none and the others wait for it. Otherwise the middle one
// of our own stays where it is, so that the rest are still as near to in time as they were.
func Delays(speakers []Speaker) ([]time.Duration, bool) {
	var arrivals, now, ownNow []time.Duration
	for _, s := range speakers {
		if s.Arrival.Err == nil {
			arrivals, now = append(arrivals, s.Arrival.After), append(now, s.Arrival.After+s.Delay)
			if !s.Stock {
				ownNow = append(ownNow, s.Arrival.After+s.Delay)
			}
		}
	}
	var together time.Duration
	switch {
	case len(arrivals) < 2:
		return nil, false
	case len(arrivals) == len(speakers):
		together = slices.Max(arrivals)
	case ownNow != nil:
		together = median(ownNow)
	default:
		together = median(now)
	}
	delays := make([]time.Duration, len(speakers))
	for i, s := range speakers {
		delays[i] = s.Delay
		if s.Arrival.Err == nil {
			delays[i] = (together - s.Arrival.After).Round(time.Microsecond)
		}
	}
	return delays, true
}
