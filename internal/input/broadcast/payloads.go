package broadcast

import (
	"math"

	"github.com/driftless/driftless/internal/audio"
)

// payloadDecoders holds the RTP audio encodings by their SDP names (RFC 3551, 4.5, and RFC 3190). Each decodes
// a payload into an empty slice, whose storage it reuses.
var payloadDecoders = map[string]func([]float32, []byte) []float32{
	"L24": linear(audio.L24), "L16": linear(audio.L16), "L8": linear(audio.Encoding{Bytes: 1, Unsigned: true}),
	"PCMU": companded(func(b byte) (negative bool, size float64) {
		return b < 0x80, math.Ldexp(float64(2*(^b&15)+33), int(^b>>4&7)+2) - 132
	}),
	"PCMA": companded(func(b byte) (negative bool, size float64) {
		b ^= 0x55
		if b&0x70 == 0 {
			return b < 0x80, float64(2*(b&15)+1) * 8
		}
		return b < 0x80, math.Ldexp(float64(2*(b&15)+33), int(b>>4&7)+2)
	}),
}

func linear(e audio.Encoding) func([]float32, []byte) []float32 {
	return func(samples []float32, payload []byte) []float32 {
		samples = append(samples, make([]float32, len(payload)/e.Bytes)...)
		e.Decode(samples, payload)
		return samples
	}
}

// companded returns a G.711 decoder. expand gives a byte's sign and magnitude, on a 16-bit scale.
func companded(expand func(byte) (negative bool, size float64)) func([]float32, []byte) []float32 {
	return func(samples []float32, payload []byte) []float32 {
		for _, b := range payload {
			negative, size := expand(b)
			if negative {
				size = -size
			}
			samples = append(samples, float32(size/(1<<15)))
		}
		return samples
	}
}
