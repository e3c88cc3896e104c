// Package fingerprint describes a recording by the peaks of its spectrogram, and finds the lines
// along which two such descriptions agree, though one was played faster than the other.
package fingerprint

import (
	"cmp"
	"math"
	"slices"
	"sort"
)

// Version changes whenever Take would give other marks for the same sound.
const Version = 1

// Rate is that of the sound that Take reads.
const Rate = 8000

// Signal is sound at Rate.
type Signal interface {
	Channels() int
	Frames() int
	// Power is a channel's mean square.
	Power(channel int) float64
	// Read fills samples from one channel, with zeros beyond its ends.
	Read(samples []float32, channel, start int)
}

// Mark is one peak of the spectrogram.
type Mark struct {
	Time  float32 // seconds
	Pitch float32 // the natural logarithm of hertz, so that a change of speed only adds to it
}

// Print is the marks of a recording, in order of time.
type Print []Mark

// Take fingerprints all channels together. It adds their powers and not their samples, so that
// inverted channels do not cancel.
func Take(signal Signal) Print {
	const rowsPerSpell, marksPerBand = Rate / hop, 6
	gram := newSpectrogram(signal)
	var marks Print
	var spell [bands][]peak // each band keeps its own strongest, so a filter changes little
	for row := 0; row < gram.rows; row += rowsPerSpell {
		for range min(rowsPerSpell, gram.rows-row) {
			for _, p := range gram.next() {
				spell[p.band()] = append(spell[p.band()], p)
			}
		}
		for band, peaks := range spell {
			slices.SortFunc(peaks, func(a, b peak) int { return cmp.Compare(b.power, a.power) })
			for _, p := range peaks[:min(len(peaks), marksPerBand)] {
				marks = append(marks, Mark{float32(p.time), float32(math.Log(p.hertz))})
			}
			spell[band] = peaks[:0]
		}
	}
	slices.SortFunc(marks, func(a, b Mark) int { return cmp.Compare(a.Time, b.Time) })
	return marks
}

// Valid reports whether Take could have made it. Match's work is bounded only for such a print.
func (p Print) Valid() bool {
	const earliest, latest = -1, 1e7 // seconds
	lowest, highest, before := float32(math.Log((lowestBin-1)*binHertz)), float32(math.Log(Rate/2)), float32(earliest)
	for _, m := range p {
		if inRange := before <= m.Time && m.Time <= latest && lowest <= m.Pitch && m.Pitch <= highest; !inRange {
			return false
		}
		before = m.Time
	}
	return true
}

// Span is the time from the first mark to the last.
func (p Print) Span() float64 {
	if len(p) == 0 {
		return 0
	}
	return p.end() - p.start()
}

func (p Print) start() float64 { return float64(p[0].Time) }
func (p Print) end() float64   { return float64(p[len(p)-1].Time) }

func (p Print) after(time float64) Print {
	return p[sort.Search(len(p), func(i int) bool { return float64(p[i].Time) >= time }):]
}

func (p Print) between(from, to float64) Print {
	rest := p.after(from)
	return rest[:len(rest)-len(rest.after(to))]
}

// slack is how far the pitch may be off: a part of a bin, which counts for more in the bass.
func (m Mark) slack() float64 { return 0.002 + binHertz/5*math.Exp(-float64(m.Pitch)) }
