package rtp

import (
	"slices"

	"github.com/driftless/driftless/internal/codec/lossless"
)

// The payload types. All but the transport stream's (RFC 3551, 6) are dynamic ones that the Playout service fixes.
const (
	pcmPayloadType       = 96
	losslessPayloadType  = 97
	lossless2PayloadType = 99
	tsPayloadType        = 33
	// maxPayload keeps an audio packet, and an FEC packet that protects it, within an Ethernet frame.
	maxPayload = 1440
)

// payloadEncoder makes the payloads of a stream that is not a transport stream.
type payloadEncoder struct {
	stream    Stream
	lossless  *lossless.Encoder
	lossless2 *lossless.Encoder2
	payload   []byte // scratch space
}

func newPayloadEncoder(stream Stream) payloadEncoder {
	channels := stream.Format.Channels()
	return payloadEncoder{
		stream: stream, lossless: lossless.NewEncoder(channels), lossless2: lossless.NewEncoder2(channels),
	}
}

// encode passes the payloads of samples to emit, which must not keep them. It uses the tightest format among
// extensions. dither reduces compressed samples to 16 bits.
func (e *payloadEncoder) encode(
	samples []float32, extensions Extensions, dither bool, emit func(payloadType uint8, payload []byte, frames int),
) {
	switch {
	case extensions.Lossless2:
		e.lossless2.Dither = dither
		e.lossless2.Encode(samples, maxPayload, func(p []byte, frames int) { emit(lossless2PayloadType, p, frames) })
	case extensions.Lossless:
		e.lossless.Dither = dither
		e.lossless.Encode(samples, maxPayload, func(p []byte, frames int) { emit(losslessPayloadType, p, frames) })
	default:
		channels := e.stream.Format.Channels()
		for part := range slices.Chunk(samples, e.stream.packetFrames()*channels) {
			e.payload = e.stream.Encoding.Append(e.payload[:0], part)
			emit(pcmPayloadType, e.payload, len(part)/channels)
		}
	}
}

// payloadDecoder is the reverse of a payloadEncoder.
type payloadDecoder struct {
	stream    Stream
	lossless  *lossless.Decoder
	lossless2 *lossless.Decoder2
	samples   []float32 // scratch space
}

func newPayloadDecoder(stream Stream) payloadDecoder {
	channels := stream.Format.Channels()
	return payloadDecoder{
		stream: stream, lossless: lossless.NewDecoder(channels), lossless2: lossless.NewDecoder2(channels),
	}
}

// decode returns the samples of a payload, which are valid until the next call. It returns nil if the payload is
// malformed, or of a type that it does not know, which a receiver must ignore (RFC 3550, 5.1).
func (d *payloadDecoder) decode(payloadType uint8, payload []byte) []float32 {
	switch {
	case payloadType == losslessPayloadType:
		return d.lossless.Decode(payload)
	case payloadType == lossless2PayloadType:
		return d.lossless2.Decode(payload)
	case payloadType == pcmPayloadType && len(payload)%d.stream.frameBytes() == 0:
		size := len(payload) / d.stream.Encoding.Bytes
		d.samples = slices.Grow(d.samples[:0], max(size, 1))[:size] // never nil, even for an empty payload
		d.stream.Encoding.Decode(d.samples, payload)
		return d.samples
	default:
		return nil
	}
}
