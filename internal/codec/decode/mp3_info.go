package decode

import "encoding/binary"

// decoderDelay is how many frames late every Layer III decoder is.
const decoderDelay = 529

// mp3Summary is what an encoder says about the file, in a first packet that holds no audio.
type mp3Summary struct {
	packets int64 // after this one; zero if not known
	bytes   int64 // zero if not known
	lead    int64 // decoded frames before the music
	trail   int64 // decoded frames after it
}

// parseMP3Summary reads a Xing, Info or VBRI header, and LAME's extension.
func parseMP3Summary(h mp3Header, packet []byte) (s mp3Summary, found bool) {
	var rest []byte
	// A field that the packet has no room for reads as zeros.
	field := func(size int) []byte {
		data := make([]byte, size)
		rest = rest[copy(data, rest):]
		return data
	}
	number := func() int64 { return int64(binary.BigEndian.Uint32(field(4))) }

	const vbriOffset = 36
	if rest = packet[min(vbriOffset, len(packet)):]; string(field(4)) == "VBRI" {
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
		s.lead, s.trail = gaps>>12&0xFFF+decoderDelay, max(0, gaps&0xFFF-decoderDelay)
	}
	return s, true
}

// outgrownBy reports whether size is too much for the summary plus tags, as when files were joined.
func (s mp3Summary) outgrownBy(size int64) bool {
	const roomForTags = 64 << 10
	return s.bytes > 0 && size-s.bytes > max(s.bytes/16, roomForTags)
}
