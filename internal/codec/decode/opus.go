package decode

import (
	"encoding/binary"
	"errors"
	"math"
	"slices"

	"github.com/driftless/driftless/internal/audio"
)

const (
	opusRate       = 48000 // whatever the rate that was encoded
	opusHeadSize   = 19
	maxOpusFrames  = opusRate * 120 / 1000
	opusSeekMargin = opusRate / 2 // RFC 7845 asks for 80 ms, which leaves a measurable error
)

type opusCodec struct {
	library    opusLibrary
	channels   int
	gain       float32
	passedTags bool
	badPackets int
}

// newOpusLink parses the identification header (RFC 7845, 5.1).
func newOpusLink(head []byte) (*oggLink, error) {
	if len(head) < opusHeadSize || head[8]>>4 != 0 || head[9] == 0 {
		return nil, errors.New("the Opus header is damaged")
	}
	channels := int(head[9])
	mappingFamily := head[18]
	if channels > 2 || mappingFamily != 0 {
		return nil, oggForFFmpeg("surround Opus")
	}
	library, err := newOpusLibrary(channels)
	decibels := float64(int16(binary.LittleEndian.Uint16(head[16:]))) / 256
	return &oggLink{
		codec:   &opusCodec{library: library, channels: channels, gain: float32(math.Pow(10, decibels/20))},
		format:  audio.Format{Rate: opusRate, Layout: audio.DefaultLayout(channels)},
		preSkip: int64(binary.LittleEndian.Uint16(head[10:])),
		preRoll: opusSeekMargin,
	}, err
}

func (c *opusCodec) reset() { c.library.reset() }

// decode appends silence for a packet that the library refuses, so that later audio keeps its position.
func (c *opusCodec) decode(block []float32, packet []byte) ([]float32, error) {
	if !c.passedTags {
		c.passedTags = true
		return block, nil
	}
	start := len(block)
	count := opusFrames(packet) * c.channels
	block = slices.Grow(block, count)[:start+count]
	samples := block[start:]
	if !c.library.decode(samples, packet) {
		c.badPackets++
		if c.badPackets > maxBadPackets {
			return nil, errOggDamaged
		}
		clear(samples)
		return block, nil
	}
	c.badPackets = 0
	for i := range samples {
		samples[i] *= c.gain
	}
	return block, nil
}

// opusFrames returns a packet's length in frames, from its TOC byte (RFC 6716, 3.1).
func opusFrames(packet []byte) int {
	var each int
	switch config := packet[0] >> 3; {
	case config < 12:
		each = [...]int{480, 960, 1920, 2880}[config&3]
	case config < 16:
		each = 480 << (config & 1)
	default:
		each = 120 << (config & 3)
	}
	count := [...]int{1, 2, 2, 0}[packet[0]&3]
	if count == 0 && len(packet) > 1 {
		count = int(packet[1] & 0x3F)
	}
	return min(count*each, maxOpusFrames)
}
