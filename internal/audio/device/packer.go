package device

import (
	"encoding/binary"
	"slices"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/mix"
)

type sampleFormat struct {
	encoding   audio.Encoding
	lowAligned bool // 24 bits at the low end of 32
}

// packer turns frames into a card's bytes, and back.
type packer struct {
	sampleFormat
	channels, cardChannels int
	places                 []int // see placeChannels

	wide  []float32
	bytes []byte
}

// pack gives bytes that are good until the next call.
func (p *packer) pack(samples []float32) []byte {
	wide := p.widen(samples)
	if p.encoding == audio.S16LE {
		mix.Dither16(wide)
	}
	p.bytes = p.encoding.Append(p.bytes[:0], wide)
	for i := 0; p.lowAligned && i < len(p.bytes); i += 4 {
		binary.LittleEndian.PutUint32(p.bytes[i:], uint32(int32(binary.LittleEndian.Uint32(p.bytes[i:]))>>8))
	}
	return p.bytes
}

// widen copies frames into the card's number and order of channels.
func (p *packer) widen(samples []float32) []float32 {
	p.wide = p.wide[:0]
	if p.cardChannels == p.channels && p.places == nil {
		p.wide = append(p.wide, samples...)
		return p.wide
	}
	for frame := range slices.Chunk(samples, p.channels) {
		for range p.cardChannels {
			p.wide = append(p.wide, spare(frame))
		}
		outputs := p.wide[len(p.wide)-p.cardChannels:]
		if p.places == nil {
			copy(outputs, frame)
		}
		for channel, place := range p.places {
			outputs[place] = frame[channel]
		}
	}
	return p.wide
}

// unpack fills samples from data, which it spoils. A card's further channels are left out.
func (p *packer) unpack(samples []float32, data []byte) {
	if p.lowAligned {
		RaiseLowAligned(data)
	}
	for frame := range slices.Chunk(samples, p.channels) {
		p.encoding.Decode(frame, data)
		data = data[p.frameBytes():]
	}
}

func (p *packer) frameBytes() int { return p.cardChannels * p.encoding.Bytes }

// RaiseLowAligned turns ALSA's S24_LE, which has 24 bits at the low end of 32, into audio.S32LE.
func RaiseLowAligned(data []byte) {
	for sample := range slices.Chunk(data, 4) {
		binary.LittleEndian.PutUint32(sample, binary.LittleEndian.Uint32(sample)<<8)
	}
}

// spare is what an output with no channel of its own plays.
func spare(frame []float32) float32 {
	if len(frame) == 1 {
		return frame[0]
	}
	return 0
}
