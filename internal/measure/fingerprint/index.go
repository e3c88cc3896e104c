package fingerprint

import (
	"iter"
	"math"
)

// MaxSpeedChange is how much faster or slower one recording may be than the other: 3 % and a margin.
const MaxSpeedChange = 0.035

const (
	// fanOut is the most landmarks that start at one peak.
	fanOut = 6

	// The gap between the two peaks of a landmark, in seconds: its range, and how far it may be off.
	minGap, maxGap = 0.05, 1.5
	gapTolerance   = 0.02

	// The size of the index's cells in each dimension.
	pitchCell, intervalCell, gapCell = 2 * MaxSpeedChange, 0.04, 0.15
)

// landmark is a pair of nearby peaks. A change of speed leaves their musical interval as it is, and
// changes their pitch and the gap between them by at most MaxSpeedChange.
type landmark struct{ first, second Peak }

func (l landmark) interval() float64 { return float64(l.second.Pitch - l.first.Pitch) }
func (l landmark) gap() float64      { return float64(l.second.Time - l.first.Time) }

// landmarks pairs each peak with the next fanOut peaks that lie within an octave of it. A filter that
// passes one such peak is likely to pass the other too.
func (c Constellation) landmarks() iter.Seq[landmark] {
	return func(yield func(landmark) bool) {
		for i, first := range c {
			made := 0
			for _, second := range c[i+1:] {
				l := landmark{first, second}
				if made == fanOut || l.gap() > maxGap {
					break
				}
				if l.gap() < minGap || math.Abs(l.interval()) > math.Ln2 {
					continue
				}
				if !yield(l) {
					return
				}
				made++
			}
		}
	}
}

// index is a hash table of landmarks, keyed by their quantised pitch, interval and gap.
type index map[uint32][]landmark

func cell(value, width float64) int { return int(math.Floor(value / width)) }

func key(pitch, interval, gap int) uint32 {
	return uint32(uint8(pitch))<<16 | uint32(uint8(interval))<<8 | uint32(uint8(gap))
}

func newIndex(c Constellation) index {
	x := index{}
	for l := range c.landmarks() {
		k := key(cell(float64(l.first.Pitch), pitchCell), cell(l.interval(), intervalCell), cell(l.gap(), gapCell))
		x[k] = append(x[k], l)
	}
	return x
}

// hit is a landmark in the index that could be the one looked up, played at another speed.
type hit struct {
	time      float64 // of its first peak
	stretch   float64 // as the difference in pitch implies
	tolerance float64 // how far stretch may be off
}

// find calls found with each hit for l.
func (x index) find(l landmark, found func(hit)) {
	pitch := float64(l.first.Pitch)
	tolerance := max(l.first.pitchTolerance(), l.second.pitchTolerance())
	pitchRadius := MaxSpeedChange + tolerance
	gapRadius := gapTolerance + MaxSpeedChange*l.gap()
	for p := cell(pitch-pitchRadius, pitchCell); p <= cell(pitch+pitchRadius, pitchCell); p++ {
		for i := cell(l.interval()-tolerance, intervalCell); i <= cell(l.interval()+tolerance, intervalCell); i++ {
			for g := cell(l.gap()-gapRadius, gapCell); g <= cell(l.gap()+gapRadius, gapCell); g++ {
				for _, other := range x[key(p, i, g)] {
					pitchDrop := float64(l.first.Pitch-other.first.Pitch+l.second.Pitch-other.second.Pitch) / 2
					// This is exp(pitchDrop) to second order: audio that is slowed sounds lower and lasts longer.
					stretch := 1 + pitchDrop + pitchDrop*pitchDrop/2
					matches := math.Abs(pitchDrop) <= pitchRadius &&
						math.Abs(other.interval()-l.interval()) <= tolerance &&
						math.Abs(other.gap()-stretch*l.gap()) <= gapTolerance
					if matches {
						found(hit{float64(other.first.Time), stretch, tolerance})
					}
				}
			}
		}
	}
}
