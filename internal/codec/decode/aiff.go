package decode

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/driftless/driftless/internal/audio"
)

const (
	aiffCommonSize  = 18
	aifcCommonSize  = 22 // up to and including the compression type
	soundPrefixSize = 8
)

var errAIFFFormat = errors.New("the AIFF header is damaged: it has no usable format before the sound")

func sniffAIFF(src *inputBuffer) bool {
	return src.has(0, "FORM") && (src.has(8, "AIFF") || src.has(8, "AIFC"))
}

// readAIFFHeader parses an AIFF or AIFF-C header, and leaves src at the first sample.
func readAIFFHeader(src *inputBuffer) (pcmHeader, error) {
	var (
		h          pcmHeader
		mask       uint32
		earlySound int64 // the offset of an SSND chunk that came before the COMM chunk
	)
	commonSize := aiffCommonSize
	if src.has(8, "AIFC") {
		commonSize = aifcCommonSize
	}
	src.advance(riffHeaderSize)
	for {
		id, size, err := nextChunk(src, binary.BigEndian)
		if err != nil {
			return h, err
		}
		haveFormat := h.encoding.Bytes > 0
		switch {
		case id == "SSND" && haveFormat:
			h.format.Layout = layoutOf(h.format.Channels(), mask)
			err = h.enterAIFFSound(src, size)
			return h, err
		case id == "SSND" && src.seekable():
			earlySound = src.offset - chunkHeaderSize
		case id == "SSND", id == "COMM" && size < int64(commonSize):
			return h, errAIFFFormat
		case id == "CHAN" && src.has(0, "\x00\x01\x00\x00") && len(src.peek(8)) == 8: // a layout given as a mask
			mask = binary.BigEndian.Uint32(src.peekAt(4, 4))
		case id == "COMM" && len(src.peek(commonSize)) == commonSize:
			if h, err = parseAIFFCommon(src.peek(commonSize)); err != nil {
				return h, err
			}
		}
		if earlySound > 0 && h.encoding.Bytes > 0 {
			err = src.seek(earlySound)
		} else {
			err = skipChunk(src, size, "COMM", "SSND")
		}
		if err != nil {
			return h, err
		}
	}
}

// enterAIFFSound moves src from the start of an SSND chunk's body to the first sample, and limits dataSize to
// what the chunk holds.
func (h *pcmHeader) enterAIFFSound(src *inputBuffer, size int64) error {
	size = sizeOrUnknown(src, size)
	prefix, err := src.next(soundPrefixSize)
	if err != nil {
		return err
	}
	padding := int64(binary.BigEndian.Uint32(prefix))
	stored := max(0, size-soundPrefixSize-padding)
	switch {
	case size == unknownSize:
		h.dataSize = unknownSize
	case h.dataSize == 0 || stored < h.dataSize:
		h.dataSize = stored
	}
	return src.skip(padding)
}

// parseAIFFCommon parses the body of a COMM chunk, which gives the format and the length.
func parseAIFFCommon(chunk []byte) (h pcmHeader, err error) {
	order := binary.BigEndian
	channels := int(order.Uint16(chunk))
	frames := int64(order.Uint32(chunk[2:]))
	bits := int(order.Uint16(chunk[6:]))
	const exponentBias = 16383 + 63 // of an 80-bit float, with its fraction read as an integer
	rate := math.Ldexp(float64(order.Uint64(chunk[10:])), int(order.Uint16(chunk[8:]))-exponentBias)
	h.format = audio.Format{Rate: int(min(math.Round(rate), math.MaxInt32)), Layout: audio.DefaultLayout(channels)}

	h.encoding = audio.Encoding{Bytes: (bits + 7) / 8, BigEndian: true}
	switch strings.ToLower(string(chunk[aiffCommonSize:])) {
	case "", "none", "twos":
	case "sowt":
		h.encoding.BigEndian = false
	case "raw ":
		h.encoding.Unsigned = true
	case "in24":
		h.encoding.Bytes = 3
	case "in32":
		h.encoding.Bytes = 4
	case "fl32":
		h.encoding.Bytes = 4
		h.encoding.Float = true
	case "fl64":
		h.encoding.Bytes = 8
		h.encoding.Float = true
	default:
		return h, ffmpegFormat{name: "compressed AIFF", demuxer: "aiff", seekMethod: seekByDecoding}
	}
	if h.encoding.Bytes == 0 || (h.encoding.Bytes > 4 && !h.encoding.Float) {
		return h, fmt.Errorf("AIFF with %d-bit samples is not supported", bits)
	}
	h.dataSize = frames * h.frameSize()
	return h, h.format.Check()
}
