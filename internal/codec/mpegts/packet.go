// Package mpegts reads and writes MPEG transport streams (ISO/IEC 13818-1; a bare section number refers to
// that standard). It does no I/O.
//
// Muxer and Demuxer handle the stream that a source sends: one track of lossless SMPTE 302M audio. Aligner,
// SectionReader and PESReader are the parts for demultiplexing any other stream.
//
// go-astits is used only by the tests, as an independent reader and writer. It allocates for every packet, and
// its reader neither regains sync nor takes datagrams out of order.
package mpegts

import (
	"encoding/binary"

	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	// Rate is the only sample rate that SMPTE 302M has.
	Rate = 48000
	// ClockRate is the rate of the PTS clock, in Hz.
	ClockRate = 90000
	// DatagramSize is the size of seven packets, the most that fit in an Ethernet frame.
	DatagramSize = 7 * packetSize

	packetSize = 188
	headerSize = 4
	bodySize   = packetSize - headerSize
	syncByte   = 0x47
	nullPID    = 0x1fff
)

// The flags in a packet's second and fourth bytes, and in its adaptation field (2.4.3.2 and 2.4.3.4).
const (
	damaged   = 0x80
	unitStart = 0x40

	hasAdaptation = 0x20
	hasPayload    = 0x10
	counterMask   = 0x0f

	discontinuity = 0x80
	randomAccess  = 0x40
	hasPCR        = 0x10
)

// A PES packet of private stream 1 (2.4.3.6).
const (
	pesStart      = "\x00\x00\x01\xbd"
	pesPrefixSize = 6  // up to and including the length field
	pesFixedSize  = 9  // up to its optional fields
	pesHeaderSize = 14 // with a PTS
	pesAligned    = 0x84
	pesHasPTS     = 0x80
)

const timestampMask = 1<<33 - 1

// ticks converts a frame number to ClockRate, rounding down. A tick is shorter than a frame, so frameAt can
// undo it.
func ticks(frame clock.Frame) int64 { return int64(frame) * 15 >> 3 }

// frameAt converts a PTS to a frame number. As the PTS wraps at 33 bits, it picks the candidate nearest to
// near.
func frameAt(pts int64, near clock.Frame) clock.Frame {
	const spareBits = 64 - 33
	unwrapped := ticks(near) + (pts-ticks(near))<<spareBits>>spareBits
	return clock.Frame((unwrapped*8 + 14) / 15)
}

func appendPTS(data []byte, pts int64) []byte {
	data = append(data, 0x21|byte(pts>>29)&0x0e)
	data = binary.BigEndian.AppendUint16(data, uint16(pts>>14)|1)
	return binary.BigEndian.AppendUint16(data, uint16(pts<<1)|1)
}

func readPTS(data []byte) int64 {
	high := int64(data[0]&0x0e) << 29
	middle := int64(binary.BigEndian.Uint16(data[1:])>>1) << 15
	return high | middle | int64(binary.BigEndian.Uint16(data[3:])>>1)
}

// appendPCR leaves the 27 MHz extension at zero.
func appendPCR(data []byte, base int64) []byte {
	return append(binary.BigEndian.AppendUint32(data, uint32(base>>1)), byte(base<<7)|0x7e, 0)
}
