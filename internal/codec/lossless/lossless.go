// Package lossless compresses 24-bit PCM with linear prediction and adaptive Rice codes, in the two formats that
// docs/reference/playout.md specifies. Unlike a FLAC frame, a payload can be filled to a given size, so compression
// saves packets as well as bytes. Each payload decodes without any other.
//
// Encoder and Decoder use the first format, whose channels share one predictor. Encoder2 and Decoder2 use the
// second, which is tighter, but which older speakers do not know.
package lossless

import "slices"

const depth = 24 // bits

func resized[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// padded extends a payload to size bytes with zeros. Packets of equal size are cheaper to send as a batch.
func padded(payload []byte, size int) []byte {
	return append(payload, make([]byte, size-len(payload))...)
}
