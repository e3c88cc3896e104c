package lossless

import (
	"encoding/binary"
	"math/bits"
)

// Decoder unpacks one stream.
type Decoder struct {
	predictor
	planes  [][]int32
	rices   []rice
	padded  []byte
	samples []float32
}

// NewDecoder is for frames of so many channels.
func NewDecoder(channels int) *Decoder {
	return &Decoder{predictor: predictor{links: make([]int8, channels)}, planes: make([][]int32, channels), rices: make([]rice, channels)}
}

// Decode gives a payload's frames, which are good until the next call, or nil if it makes no sense.
func (d *Decoder) Decode(payload []byte) []float32 {
	channels := len(d.planes)
	if len(payload) < channelsAt+2*channels {
		return nil
	}
	frames, idle, body := int(binary.BigEndian.Uint16(payload)), uint(payload[2]), payload[channelsAt+2*channels:]
	if d.scale = uint(payload[3]); idle >= depth || d.scale > 15 || frames == 0 || frames*channels > 8*len(body) {
		return nil
	}
	for i := range d.weights {
		d.weights[i] = int32(int16(binary.BigEndian.Uint16(payload[weightsAt+2*i:])))
	}
	for c := range channels {
		d.links[c], d.rices[c] = int8(payload[channelsAt+2*c]), startRice(uint(payload[channelsAt+2*c+1]&31))
		d.planes[c] = sized(d.planes[c], frames)
	}
	// The end is looked for only once in each frame.
	d.padded = append(append(d.padded[:0], body...), make([]byte, 8*(channels+1))...)
	r := bitReader{bytes: d.padded}
	for i := range frames {
		if d.frame(&r, i, idle); r.at > 8*uint(len(body)) {
			return nil
		}
	}
	d.samples = sized(d.samples, frames*channels)
	for c, plane := range d.planes {
		for i, sample := range plane {
			d.samples[i*channels+c] = float32(sample<<(idle+32-depth)) / (1 << 31)
		}
	}
	return d.samples
}

func (d *Decoder) frame(r *bitReader, i int, idle uint) {
	var neighbour int32
	for c, plane := range d.planes {
		word := r.peek()
		if i < order {
			plane[i], r.at = int32(int64(word)>>(64-depth+idle)), r.at+depth-idle
			continue
		}
		var code uint32
		if quotient, k := uint(bits.LeadingZeros64(word)), d.rices[c].parameter(); quotient < escape {
			code, r.at = uint32(quotient)<<k|uint32(word>>(63-quotient-k))&(1<<k-1), r.at+quotient+1+k
		} else {
			code, r.at = uint32(word>>(32-escape)), r.at+escape+32
		}
		d.rices[c].follow(code)
		neighbour = unfold(code) + d.fromNeighbour(c, neighbour)
		plane[i] = neighbour + d.fromPast(plane[i-order:])
	}
}
