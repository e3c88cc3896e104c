// Package fingerprint is landmark-based audio fingerprinting that tolerates a change of speed.
//
// Compute reduces a recording to its constellation: the peaks of its spectrogram. Match pairs nearby
// peaks into landmarks, looks those of one recording up in the other, and lets the hits vote for
// lines. A line maps time in one recording to time in the other, by a stretch (the time-scale
// factor) and an offset.
package fingerprint

import (
	"cmp"
	"math"
	"slices"
	"sort"
)

// Version must change whenever Compute would give other peaks for the same audio, as it invalidates
// cached fingerprints.
const Version = 1

// Rate is the sample rate, in hertz, of the audio that Compute reads.
const Rate = 8000

// Signal is audio at Rate that can be read at any position.
type Signal interface {
	Channels() int
	Frames() int
	// Power returns a channel's mean square.
	Power(channel int) float64
	// Read fills samples from one channel, from frame start on, with zeros beyond the signal's ends.
	Read(samples []float32, channel, start int)
}

// Peak is a local maximum of the spectrogram.
type Peak struct {
	Time  float32 // in seconds
	Pitch float32 // the natural logarithm of the frequency in hertz, so that a change of speed only adds to it
}

// Constellation is a recording's fingerprint: its peaks, in order of time.
type Constellation []Peak

// Compute fingerprints all channels together. It adds their powers and not their samples, so that
// inverted channels do not cancel.
//
// About once a second, each octave band keeps its own 6 strongest peaks. An equaliser therefore
// changes the result little.
func Compute(signal Signal) Constellation {
	const rowsPerBatch, peaksPerBand = Rate / hop, 6
	gram := newSpectrogram(signal)
	var peaks Constellation
	var batch [bands][]localMax
	for row := 0; row < gram.rows; row += rowsPerBatch {
		for range min(rowsPerBatch, gram.rows-row) {
			for _, m := range gram.next() {
				batch[m.band()] = append(batch[m.band()], m)
			}
		}
		for band, maxima := range batch {
			slices.SortFunc(maxima, func(a, b localMax) int { return cmp.Compare(b.power, a.power) })
			for _, m := range maxima[:min(len(maxima), peaksPerBand)] {
				peaks = append(peaks, Peak{float32(m.time), float32(math.Log(m.hertz))})
			}
			batch[band] = maxima[:0]
		}
	}
	slices.SortFunc(peaks, func(a, b Peak) int { return cmp.Compare(a.Time, b.Time) })
	return peaks
}

// Valid reports whether the peaks are in order and within the ranges that Compute can give. Match's
// work is bounded only for a valid constellation, so check one that was read from a file.
func (c Constellation) Valid() bool {
	const earliest, latest = -1, 1e7 // in seconds
	lowest := float32(math.Log((lowestBin - 1) * binHertz))
	highest := float32(math.Log(Rate / 2))
	previous := float32(earliest)
	for _, p := range c {
		inRange := previous <= p.Time && p.Time <= latest && lowest <= p.Pitch && p.Pitch <= highest
		if !inRange { // NaN too
			return false
		}
		previous = p.Time
	}
	return true
}

// Seconds returns the time from the first peak to the last.
func (c Constellation) Seconds() float64 {
	if len(c) == 0 {
		return 0
	}
	return c.end() - c.start()
}

func (c Constellation) start() float64 { return float64(c[0].Time) }
func (c Constellation) end() float64   { return float64(c[len(c)-1].Time) }

// after returns the peaks at or after a time.
func (c Constellation) after(time float64) Constellation {
	return c[sort.Search(len(c), func(i int) bool { return float64(c[i].Time) >= time }):]
}

// between returns the peaks in the half-open interval [from, to).
func (c Constellation) between(from, to float64) Constellation {
	rest := c.after(from)
	return rest[:len(rest)-len(rest.after(to))]
}

// pitchTolerance returns how far Pitch may be off: 0.2 % plus a fifth of an FFT bin, which is a
// larger ratio in the bass.
func (p Peak) pitchTolerance() float64 { return 0.002 + binHertz/5*math.Exp(-float64(p.Pitch)) }
