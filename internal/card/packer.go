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

// packer turns frames into a card's bytes.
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

// spare is what an output with no channel of its own plays.
func spare(frame []float32) float32 {
	if len(frame) == 1 {
		return frame[0]
	}
	return 0
}
