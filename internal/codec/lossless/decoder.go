package lossless

import (
	"encoding/binary"
	"math/bits"
)

// Decoder decodes the payloads of one stream, reusing its buffers.
type Decoder struct {
	predictor
	planes     [][]int32
	riceStates []riceState
	padded     []byte
	samples    []float32
}

// NewDecoder returns a decoder for a number of channels.
func NewDecoder(channels int) *Decoder {
	return &Decoder{
		predictor:  predictor{couplings: make([]int8, channels)},
		planes:     make([][]int32, channels),
		riceStates: make([]riceState, channels),
	}
}

// Decode returns a payload's interleaved samples, which stay valid until the next call. It returns nil for a
// malformed payload.
func (d *Decoder) Decode(payload []byte) []float32 {
	channels := len(d.planes)
	if len(payload) < channelsAt+2*channels {
		return nil
	}
	frames := int(binary.BigEndian.Uint16(payload))
	wastedBits := uint(payload[2])
	body := payload[channelsAt+2*channels:]
	d.scale = uint(payload[3])
	badHeader := wastedBits >= depth || d.scale > 15 || frames == 0
	tooShort := frames*channels > 8*len(body) // every sample takes at least one bit
	if badHeader || tooShort {
		return nil
	}
	for i := range d.weights {
		d.weights[i] = int32(int16(binary.BigEndian.Uint16(payload[weightsAt+2*i:])))
	}
	for c := range channels {
		d.couplings[c] = int8(payload[channelsAt+2*c])
		d.riceStates[c] = newRiceState(uint(payload[channelsAt+2*c+1] & 31))
		d.planes[c] = resized(d.planes[c], frames)
	}
	// The padding lets the end be checked once a frame, and not once a sample.
	d.padded = append(append(d.padded[:0], body...), make([]byte, 8*(channels+1))...)
	r := bitReader{bytes: d.padded}
	for i := range frames {
		d.frame(&r, i, wastedBits)
		if r.at > 8*uint(len(body)) {
			return nil
		}
	}
	d.samples = resized(d.samples, frames*channels)
	for c, plane := range d.planes {
		for i, sample := range plane {
			d.samples[i*channels+c] = float32(sample<<(wastedBits+32-depth)) / (1 << 31)
		}
	}
	return d.samples
}

// frame decodes frame i into the planes. The first order frames are stored verbatim.
func (d *Decoder) frame(r *bitReader, i int, wastedBits uint) {
	var neighbour int32
	for c, plane := range d.planes {
		word := r.peek()
		if i < order {
			plane[i] = int32(int64(word) >> (64 - depth + wastedBits))
			r.at += depth - wastedBits
			continue
		}
		var code uint32
		quotient := uint(bits.LeadingZeros64(word))
		k := d.riceStates[c].parameter()
		if quotient < escape {
			code = uint32(quotient)<<k | uint32(word>>(63-quotient-k))&(1<<k-1)
			r.at += quotient + 1 + k
		} else {
			code = uint32(word >> (32 - escape))
			r.at += escape + 32
		}
		d.riceStates[c].update(code)
		neighbour = unzigzag(code) + d.predictFromNeighbour(c, neighbour)
		plane[i] = neighbour + d.predictFromPast(plane[i-order:])
	}
}
