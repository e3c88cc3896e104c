package hls

import (
	"bytes"
	"slices"
	"time"

	"github.com/driftless/driftless/internal/codec/decode"
)

const (
	// packetHeaderSize is how many bytes give a packet's size and duration, in every codec.
	packetHeaderSize = 7
	// minPacketRun is how many packets in a row show that a header is no chance match.
	minPacketRun = 3
)

// packetCodec reads the packet headers of one codec.
type packetCodec struct {
	encoding encoding
	size     func(header []byte) int // zero if it is no header
	frames   func(header []byte) (frames, rate int)
}

var packetCodecs = []*packetCodec{
	{adtsPackets, decode.ADTSPacketSize, adtsFrames},
	{mpegPackets, decode.MPEGPacketSize, decode.MPEGPacketFrames},
	{ac3Packets, decode.AC3PacketSize, ac3Frames},
}

// framer cuts the packets out of an elementary stream, and takes out its ID3 tags and any junk. It adds up their
// durations, as EXTINF's are often rounded, and titles timed by those would drift.
type framer struct {
	codec *packetCodec // nil while it is out of sync
	rest  []byte       // the start of a packet that the previous segment left unfinished
}

// frame returns the whole packets in a segment's data.
func (f *framer) frame(data []byte) (c chunk) {
	for size := id3Size(data); size > 0; size = id3Size(data) { // these come before the rest of an unfinished packet
		c.titles = appendID3Title(c.titles, 0, data[:size])
		data = data[size:]
	}
	if len(f.rest) > 0 {
		data = slices.Concat(f.rest, data)
	}
	c.data = make([]byte, 0, len(data))
	var seconds float64
	for len(data) >= packetHeaderSize {
		if size := id3Size(data); size > 0 {
			c.titles = appendID3Title(c.titles, inSeconds(seconds), data[:size])
			data = data[size:]
			continue
		}
		if f.codec == nil || f.codec.size(data) < packetHeaderSize {
			f.codec = findCodec(data)
		}
		if f.codec == nil {
			data = data[1:]
			continue
		}
		size := f.codec.size(data)
		if size > len(data) {
			break
		}
		if !isXingHeader(data[:size]) {
			frames, rate := f.codec.frames(data)
			seconds += float64(frames) / float64(rate)
			c.encoding = f.codec.encoding
			c.data = append(c.data, data[:size]...)
		}
		data = data[size:]
	}
	f.rest = nil
	if f.codec != nil {
		f.rest = bytes.Clone(data)
	}
	c.duration = inSeconds(seconds)
	return c
}

func inSeconds(seconds float64) time.Duration { return time.Duration(seconds * float64(time.Second)) }

// findCodec returns the codec whose packets data starts with, or nil.
func findCodec(data []byte) *packetCodec {
	for _, codec := range packetCodecs {
		rest := data
		for run := 1; len(rest) >= packetHeaderSize; run++ {
			size := codec.size(rest)
			if size < packetHeaderSize || size > len(rest) {
				break
			}
			rest = rest[size:]
			if run == minPacketRun || len(rest) == 0 || id3Size(rest) > 0 {
				return codec
			}
		}
	}
	return nil
}

// id3Size returns the size of the ID3v2 tag that data starts with, or zero. A tag that is cut short ends with the data.
func id3Size(data []byte) int { return int(min(decode.ID3v2Size(data), int64(len(data)))) }

// isXingHeader reports whether a packet is the description of an MP3 file, which some segmenters put in each segment.
// It would play as a short silence. Its name follows side information that is all zeros.
func isXingHeader(packet []byte) bool {
	const minSideInformation = 7 // after the header and a CRC
	body := packet[packetHeaderSize-1:]
	name := bytes.TrimLeft(body, "\x00")
	named := bytes.HasPrefix(name, []byte("Xing")) || bytes.HasPrefix(name, []byte("Info"))
	return named && len(body)-len(name) >= minSideInformation
}

var aacRates = [...]int{96000, 88200, 64000, 48000, 44100, 32000, 24000, 22050, 16000, 12000, 11025, 8000, 7350}

// adtsFrames follows ISO/IEC 13818-7, 6.2. HE-AAC doubles both results, which leaves the duration as it is.
func adtsFrames(h []byte) (frames, rate int) { return 1024 * (1 + int(h[6]&3)), aacRates[h[2]>>2&15] }

// ac3Frames follows ATSC A/52, 5.4.1 and E.2.3.1.
func ac3Frames(h []byte) (frames, rate int) {
	const reducedRate = 3
	rates := [...]int{48000, 44100, 32000, 48000}
	rateCode, blocksCode := h[4]>>6, h[4]>>4&3
	isEnhanced := h[5]>>3 > 10
	isDependent, substream := h[2]>>6 == 1, h[2]>>3&7
	switch {
	case !isEnhanced:
		return 1536, rates[rateCode]
	case isDependent || substream != 0: // it plays at the same time as the packet before it
		return 0, rates[rateCode]
	case rateCode == reducedRate:
		return 1536, rates[blocksCode] / 2
	}
	return 256 * [...]int{1, 2, 3, 6}[blocksCode], rates[rateCode]
}
