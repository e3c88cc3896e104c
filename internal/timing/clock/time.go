// Package clock gives each kind of time a Go type of its own, estimates the offset and frequency of a remote
// reference clock from packet timestamps (Filter), and disciplines a reference clock to an external one
// (Discipline).
//
// The signs are the same throughout:
//
//	offset  reference time - host time        positive: the reference clock is ahead
//	skew    d(reference)/d(host) - 1          positive: the reference clock runs fast
//
// Skew is the frequency error, as a ratio: 1e-6 is 1 ppm. A sigma is a standard error. To step a clock is to make
// its time jump, and to slew it is to change its frequency until an offset is gone.
package clock

import (
	"math"
	"time"
)

// Host is one host's monotonic time, in nanoseconds from an arbitrary start.
type Host int64

// Ref is time on a reference clock, in nanoseconds from about 1970.
type Ref int64

// Position is a place on a programme's timeline, in nanoseconds. It is never negative.
type Position int64

// Frame is the number of an audio frame in a feed. Its low 32 bits are the RTP timestamp.
type Frame int64

// Instant is a reading of a running clock.
type Instant interface{ Host | Ref }

// Add moves t by d.
func (t Host) Add(d time.Duration) Host { return t + Host(d) }

// Sub is the time from u to t.
func (t Host) Sub(u Host) time.Duration { return time.Duration(t - u) }

// Add moves t by d.
func (t Ref) Add(d time.Duration) Ref { return t + Ref(d) }

// Sub is the time from u to t.
func (t Ref) Sub(u Ref) time.Duration { return time.Duration(t - u) }

// Add moves p by d.
func (p Position) Add(d time.Duration) Position { return p + Position(d) }

// Sub is the time from q to p.
func (p Position) Sub(q Position) time.Duration { return time.Duration(p - q) }

const second = int64(time.Second)

// Grid places p among the sampling instants of a sample rate, which start at position zero. It returns the index
// of the last instant at or before p, and the fraction of a sample by which p is past it. Whole seconds are kept
// apart from the rest, so that the products cannot overflow.
func (p Position) Grid(rate int) (index int64, fraction float64) {
	part := int64(p) % second * int64(rate)
	return int64(p)/second*int64(rate) + part/second, float64(part%second) / float64(second)
}

// GridAfter returns the index of the first sampling instant at or after p.
func (p Position) GridAfter(rate int) int64 {
	index, fraction := p.Grid(rate)
	return index + int64(math.Ceil(fraction))
}

// GridPosition returns the position of a sampling instant, rounded down. GridAfter is its inverse.
func GridPosition(index int64, rate int) Position {
	r := int64(rate)
	return Position(index/r*second + index%r*second/r)
}

// Seconds converts seconds to a Duration, rounded to the nearest nanosecond.
func Seconds(s float64) time.Duration { return time.Duration(math.Round(s * 1e9)) }
