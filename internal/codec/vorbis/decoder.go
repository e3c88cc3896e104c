// Package vorbis decodes the packets of a Vorbis I stream. The section numbers in its comments are those of the
// Vorbis I specification. Ogg, and the comment header, are left to the caller.
//
// An audio packet holds the spectrum of one block of each channel, as the product of a coarse curve, the floor, and
// of fine detail, the residue. The inverse MDCT turns it into samples, which overlap those of the block before.
package vorbis

import (
	"bytes"
	"errors"
	"math"
	"slices"

	"github.com/driftless/driftless/internal/audio"
)

// ErrHeader means that a header is damaged or missing.
var ErrHeader = errors.New("the Vorbis header is damaged")

// channelOrders[n] gives the place in an audio.Layout of each of Vorbis's n channels (4.3.9).
var channelOrders = [...][]int{
	1: {0},
	2: {0, 1},
	3: {0, 2, 1},
	4: {0, 1, 2, 3},
	5: {0, 2, 1, 3, 4},
	6: {0, 2, 1, 4, 5, 3},
	7: {0, 2, 1, 5, 6, 4, 3},
	8: {0, 2, 1, 6, 7, 4, 5, 3},
}

// Decoder decodes one stream. It is used by one goroutine at a time.
type Decoder struct {
	format     audio.Format
	blockSizes [2]int // short and long, in samples: twice the size of the spectrum

	// These are set by the setup header.
	modes      []mode
	transforms [2]*mdct
	channels   []channel

	in       bitReader
	residues residueBuffers
	previous *mdct // of the block before, or nil if there was none
}

type channel struct {
	floor      floorValues
	hasFloor   bool // without one the channel is silent in this block
	hasResidue bool
	spectrum   []float32
	tail       []float32 // what the block before adds to this one
}

// Format returns the stream's format.
func (d *Decoder) Format() audio.Format { return d.format }

// Reset forgets the packets so far, for a seek. The next audio packet gives no samples.
func (d *Decoder) Reset() { d.previous = nil }

// Decode takes the next packet after the identification header, and appends its interleaved samples to block. Headers
// and the first audio packet have none. Damaged audio is decoded as far as it goes, so the only error is ErrHeader.
func (d *Decoder) Decode(block []float32, packet []byte) ([]float32, error) {
	d.in.reset(packet)
	if isHeader := d.in.flag(); isHeader {
		if d.modes == nil && bytes.HasPrefix(packet, []byte(setupHeader)) && !d.readSetup(&d.in) {
			return block, ErrHeader
		}
		return block, nil
	}
	if d.modes == nil {
		return block, ErrHeader
	}
	number := d.in.upTo(len(d.modes) - 1)
	if number >= len(d.modes) || d.in.overrun() {
		return block, nil
	}
	mode := d.modes[number]
	transform := d.transforms[0]
	if mode.long {
		transform = d.transforms[1]
		d.in.read(2) // the sizes of the blocks before and after, which their own packets tell
	}
	d.readSpectra(mode.mapping, transform.size)
	return d.synthesise(block, transform), nil
}

// readSpectra decodes each channel's spectrum (4.3.2 to 4.3.6).
func (d *Decoder) readSpectra(m *mapping, size int) {
	for i := range d.channels {
		c := &d.channels[i]
		c.spectrum = c.spectrum[:size]
		clear(c.spectrum)
		c.hasFloor = m.submaps[m.submapOf[i]].floor.read(&d.in, &c.floor)
		c.hasResidue = c.hasFloor
	}
	for _, pair := range m.couplings {
		magnitude, angle := &d.channels[pair.magnitude], &d.channels[pair.angle]
		either := magnitude.hasResidue || angle.hasResidue
		magnitude.hasResidue, angle.hasResidue = either, either
	}
	for number, submap := range m.submaps {
		members := make([]*channel, 0, len(channelOrders))
		for i := range d.channels {
			if m.submapOf[i] == number {
				members = append(members, &d.channels[i])
			}
		}
		submap.residue.read(&d.in, members, &d.residues)
	}
	for _, pair := range slices.Backward(m.couplings) {
		uncouple(d.channels[pair.magnitude].spectrum, d.channels[pair.angle].spectrum)
	}
	for i := range d.channels {
		c := &d.channels[i]
		if c.hasFloor {
			m.submaps[m.submapOf[i]].floor.apply(c.spectrum, &c.floor)
		} else {
			clear(c.spectrum)
		}
	}
}

// uncouple turns a pair of residues from magnitude and angle back into two channels (4.3.5). With a signed as the
// magnitude m is, they are m and m-a if the angle is positive, and otherwise m+a and m. It chooses by masks, as the
// processor cannot predict these signs.
func uncouple(magnitudes, angles []float32) {
	const signBit = 1 << 31
	angles = angles[:len(magnitudes)]
	for i, m := range magnitudes {
		angle := math.Float32bits(angles[i])
		signed := angle ^ unlessPositive(math.Float32bits(m))&signBit
		mask := unlessPositive(angle)
		magnitudes[i] = m + math.Float32frombits(signed&mask)
		angles[i] = m - math.Float32frombits(signed&^mask)
	}
}

// unlessPositive takes the bits of a float, and returns zero if it is above zero, and otherwise all ones.
func unlessPositive(float uint32) uint32 { return uint32(int32(float|(float-1)) >> 31) }

// synthesise appends the frames from the middle of the block before to the middle of this one (4.3.7 and 4.3.8).
func (d *Decoder) synthesise(block []float32, transform *mdct) []float32 {
	start := len(block)
	channels := len(d.channels)
	half := transform.size / 2
	if d.previous != nil {
		count := (d.previous.size/2 + half) * channels
		block = slices.Grow(block, count)[:start+count]
	}
	for i, place := range channelOrders[channels] {
		c := &d.channels[i]
		transform.invert(c.spectrum)
		if d.previous != nil {
			shorter := transform
			if d.previous.size < transform.size {
				shorter = d.previous
			}
			overlapAdd(block[start+place:], channels, c.tail, c.spectrum[half:], shorter.slope)
		}
		c.tail = append(c.tail[:0], c.spectrum[:half]...)
	}
	d.previous = transform
	return block
}
