package decode

import "encoding/binary"

// decoderDelay is the delay, in frames, of every layer III decoder.
const decoderDelay = 529

// mp3Info is the contents of a Xing, Info or VBRI header, which an encoder writes in a first packet that holds
// no audio.
type mp3Info struct {
	packets      int64 // after this one; zero if not known
	bytes        int64 // zero if not known
	startPadding int64 // decoded frames before the music
	endPadding   int64 // decoded frames after it
}

// parseMP3Info reads a Xing, Info or VBRI header, and LAME's extension.
func parseMP3Info(h mp3Header, packet []byte) (s mp3Info, found bool) {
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
		s.endPadding = max(0, gaps&0xFFF-decoderDelay)
	}
	return s, true
}

// tooSmallFor reports whether a file of the given size is too large to be what the header describes plus tags,
// as when files were concatenated.
func (s mp3Info) tooSmallFor(size int64) bool {
	const roomForTags = 64 << 10
	return s.bytes > 0 && size-s.bytes > max(s.bytes/16, roomForTags)
}
