package fingerprint

import (
	"iter"
	"math"
)

// MaxSpeedChange is how much faster or slower one recording may be: 3 % and a margin.
const MaxSpeedChange = 0.035

const (
	fanOut                  = 6
	shortestGap, longestGap = 0.05, 1.5 // seconds between the marks of a link
	gapSlack                = 0.02

	pitchCell, intervalCell, gapCell = 2 * MaxSpeedChange, 0.04, 0.15
)

// link is two nearby marks. Their interval does not change with speed, and the rest only a little.
type link struct{ first, second Mark }

func (l link) interval() float64 { return float64(l.second.Pitch - l.first.Pitch) }
func (l link) gap() float64      { return float64(l.second.Time - l.first.Time) }

// links joins each mark to the next few within an octave, which a filter is likely to spare with it.
func (p Print) links() iter.Seq[link] {
	return func(yield func(link) bool) {
		for i, first := range p {
			made := 0
			for _, second := range p[i+1:] {
				l := link{first, second}
				if made == fanOut || l.gap() > longestGap {
					break
				}
				if l.gap() < shortestGap || math.Abs(l.interval()) > math.Ln2 {
					continue
				}
				if made++; !yield(l) {
					return
				}
			}
		}
	}
}

// index files links by pitch, interval and gap.
type index map[uint32][]link

func cell(value, width float64) int { return int(math.Floor(value / width)) }

func key(pitch, interval, gap int) uint32 {
	return uint32(uint8(pitch))<<16 | uint32(uint8(interval))<<8 | uint32(uint8(gap))
}

func newIndex(p Print) index {
	x := index{}
	for l := range p.links() {
		k := key(cell(float64(l.first.Pitch), pitchCell), cell(l.interval(), intervalCell), cell(l.gap(), gapCell))
		x[k] = append(x[k], l)
	}
	return x
}

// hit is a link of the index that could be the one sought, played at another speed.
type hit struct {
	time           float64 // of its first mark
	stretch, slack float64
}

func (x index) find(l link, found func(hit)) {
	pitch, slack := float64(l.first.Pitch), max(l.first.slack(), l.second.slack())
	pitchReach, gapReach := MaxSpeedChange+slack, gapSlack+MaxSpeedChange*l.gap()
	for p := cell(pitch-pitchReach, pitchCell); p <= cell(pitch+pitchReach, pitchCell); p++ {
		for i := cell(l.interval()-slack, intervalCell); i <= cell(l.interval()+slack, intervalCell); i++ {
			for g := cell(l.gap()-gapReach, gapCell); g <= cell(l.gap()+gapReach, gapCell); g++ {
				for _, other := range x[key(p, i, g)] {
					fall := float64(l.first.Pitch-other.first.Pitch+l.second.Pitch-other.second.Pitch) / 2
					stretch := 1 + fall + fall*fall/2 // the exponential: what sounds lower lasts longer
					if math.Abs(fall) <= pitchReach && math.Abs(other.interval()-l.interval()) <= slack &&
						math.Abs(other.gap()-stretch*l.gap()) <= gapSlack {
						found(hit{float64(other.first.Time), stretch, slack})
					}
				}
			}
		}
	}
}
