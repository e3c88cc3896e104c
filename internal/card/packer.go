package card

import (
	"encoding/binary"
	"slices"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/mix"
)

type sampleFormat struct {
	encoding   audio.Encoding
	lowAligned bool // 24 bits at the low end of 32
}

// packer turns frames into a card's bytes, and back.
type packer struct {
	sampleFormat
	channels, cardChannels int

	wide  []float32
	bytes []byte
}

// pack gives bytes that are good until the next call.
func (p *packer) pack(samples []float32) []byte {
	p.wide = p.wide[:0]
	for frame := range slices.Chunk(samples, p.channels) {
		p.wide = append(p.wide, frame...)
		if f := p.wide[len(p.wide)-p.channels:]; p.channels == 6 || p.channels == 8 {
			// ALSA has the back pair before the centre and LFE, where WAV has it after.
			f[2], f[3], f[4], f[5] = f[4], f[5], f[2], f[3]
		}
		for range p.cardChannels - p.channels {
			p.wide = append(p.wide, spare(frame))
		}
	}
	if p.encoding == audio.S16LE {
		mix.Dither16(p.wide)
	}
	p.bytes = p.encoding.Append(p.bytes[:0], p.wide)
	for i := 0; p.lowAligned && i < len(p.bytes); i += 4 {
		binary.LittleEndian.PutUint32(p.bytes[i:], uint32(int32(binary.LittleEndian.Uint32(p.bytes[i:]))>>8))
	}
	return p.bytes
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
