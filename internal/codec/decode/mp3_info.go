package decode

import (
	"encoding/binary"
	"slices"
)

// decoderDelay is the delay, in frames, of every layer III decoder.
const decoderDelay = 529

// mp3Info is the contents of a Xing, Info or VBRI header, which an encoder writes in a first packet that holds
// no audio.
type mp3Info struct {
	packets      int64 // after this one; zero if not known
	frames       int64 // that those packets decode to
	bytes        int64 // zero if not known
	startPadding int64 // decoded frames before the music
	endPadding   int64 // decoded frames after it
}

// parseMP3Info reads a Xing, Info or VBRI header, and LAME's extension.
func parseMP3Info(h mp3Header, packet []byte) (s mp3Info, found bool) {
	if h.layer() != 3 {
		return s, false
	}
	var rest []byte
	// A field that the packet has no room for reads as zeros.
	field := func(size int) []byte {
		data := make([]byte, size)
		rest = rest[copy(data, rest):]
		return data
	}
	number := func() int64 { return int64(binary.BigEndian.Uint32(field(4))) }

	const vbriOffset = 36
	rest = packet[min(vbriOffset, len(packet)):]
	if string(field(4)) == "VBRI" {
		field(6) // version, delay and quality
		s.bytes = number()
		s.packets = number()
		s.frames = s.packets * int64(h.frames())
		return s, true
	}

	rest = packet[mp3HeaderSize+h.sideInfoSize():]
	if name := string(field(4)); name != "Xing" && name != "Info" {
		return s, false
	}
	const hasPackets, hasBytes, hasTable, hasQuality = 1, 2, 4, 8
	flags := number()
	if flags&hasPackets != 0 {
		s.packets = number()
		s.frames = s.packets * int64(h.frames())
	}
	if flags&hasBytes != 0 {
		s.bytes = number()
	}
	if flags&hasTable != 0 {
		field(100)
	}
	if flags&hasQuality != 0 {
		field(4)
	}
	if encoder := string(field(4)); encoder == "LAME" || encoder == "Lavf" || encoder == "Lavc" {
		field(16)
		gaps := number() // the bit rate, then 12 bits each of delay and padding
		s.startPadding = gaps>>12&0xFFF + decoderDelay
		s.endPadding = max(0, min(gaps&0xFFF-decoderDelay, s.frames-s.startPadding))
	}
	return s, true
}

// audibleBefore counts the frames before a decoded frame that are not the encoder's padding.
func (s mp3Info) audibleBefore(decoded int64) int64 {
	padding := min(decoded, s.startPadding) + min(max(0, decoded-s.musicEnd()), s.endPadding)
	return decoded - padding
}

// decodedFrame is the inverse of audibleBefore.
func (s mp3Info) decodedFrame(audible int64) int64 {
	decoded := audible + s.startPadding
	if decoded >= s.musicEnd() {
		decoded += s.endPadding
	}
	return decoded
}

// musicEnd returns the decoded frame at which the padding at the end starts.
func (s mp3Info) musicEnd() int64 { return s.frames - s.endPadding }

// trim removes the encoder's padding from a block that starts at the decoded frame from. Whatever follows the packets
// that the header describes is kept.
func (s mp3Info) trim(block []float32, from int64, channels int) []float32 {
	samplesBefore := func(frame int64) int {
		return int(min(max(0, frame-from)*int64(channels), int64(len(block))))
	}
	block = slices.Delete(block, samplesBefore(s.musicEnd()), samplesBefore(s.frames))
	return block[samplesBefore(s.startPadding):]
}

// tooSmallFor reports whether a file of the given size is too large to be what the header describes plus tags,
// as when files were concatenated.
func (s mp3Info) tooSmallFor(size int64) bool {
	const roomForTags = 64 << 10
	return s.bytes > 0 && size-s.bytes > max(s.bytes/16, roomForTags)
}
