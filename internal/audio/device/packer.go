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

// packer converts float frames to a card's sample format and channel order, and back.
type packer struct {
	sampleFormat
	channels, cardChannels int
	outputIndexes          []int // see mapChannels

	cardSamples []float32
	bytes       []byte
}

// pack converts samples to the card's bytes, with dither if those have 16 bits. The result is valid until the next
// call.
func (p *packer) pack(samples []float32) []byte {
	cardSamples := p.toCardChannels(samples)
	if p.encoding == audio.S16LE {
		mix.Dither16(cardSamples)
	}
	p.bytes = p.encoding.Append(p.bytes[:0], cardSamples)
	if p.lowAligned {
		for i := 0; i < len(p.bytes); i += 4 {
			binary.LittleEndian.PutUint32(p.bytes[i:], uint32(int32(binary.LittleEndian.Uint32(p.bytes[i:]))>>8))
		}
	}
	return p.bytes
}

// toCardChannels copies frames into the card's number and order of channels.
func (p *packer) toCardChannels(samples []float32) []float32 {
	p.cardSamples = p.cardSamples[:0]
	if p.cardChannels == p.channels && p.outputIndexes == nil {
		p.cardSamples = append(p.cardSamples, samples...)
		return p.cardSamples
	}
	for frame := range slices.Chunk(samples, p.channels) {
		for range p.cardChannels {
			p.cardSamples = append(p.cardSamples, spareOutputSample(frame))
		}
		outputs := p.cardSamples[len(p.cardSamples)-p.cardChannels:]
		if p.outputIndexes == nil {
			copy(outputs, frame)
		}
		for channel, output := range p.outputIndexes {
			outputs[output] = frame[channel]
		}
	}
	return p.cardSamples
}

// unpack fills samples from a card's bytes, which it may overwrite. The card's extra channels are left out.
func (p *packer) unpack(samples []float32, data []byte) {
	if p.lowAligned {
		audio.RaiseLowAligned(data)
	}
	for frame := range slices.Chunk(samples, p.channels) {
		p.encoding.Decode(frame, data)
		data = data[p.frameBytes():]
	}
}

func (p *packer) frameBytes() int { return p.cardChannels * p.encoding.Bytes }

// spareOutputSample returns the sample for an output that has no channel of its own: a copy of mono, or else
// silence.
func spareOutputSample(frame []float32) float32 {
	if len(frame) == 1 {
		return frame[0]
	}
	return 0
}
