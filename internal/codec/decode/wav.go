package decode

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/driftless/driftless/internal/audio"
)

const (
	riffHeaderSize = 12
	ds64Size       = 16 // up to and including the data size

	plainFormatSize      = 16
	extensibleFormatSize = 40

	// maxDownsampledRate is the rate to which ffmpeg decodes DSD1024. A higher one is a damaged header.
	maxDownsampledRate = 16 * audio.MaxRate

	wavInteger    = 1
	wavFloat      = 3
	wavALaw       = 6
	wavMuLaw      = 7
	wavExtensible = 0xFFFE
)

var errWAVFormat = errors.New("the WAV header is damaged: it has no usable format")

func sniffWAV(src *inputBuffer) bool {
	if !src.has(0, "RIFF") && !src.has(0, "RF64") && !src.has(0, "BW64") {
		return false
	}
	return src.has(8, "WAVE") || len(src.peek(riffHeaderSize)) < riffHeaderSize
}

// readWAVHeader parses a WAV, RF64 or BW64 header, and leaves src at the first sample.
func readWAVHeader(src *inputBuffer) (pcmHeader, error) {
	var h pcmHeader
	riffStart := src.offset
	riff, err := src.next(riffHeaderSize)
	if err != nil {
		return h, err
	}
	riffSize := int64(binary.LittleEndian.Uint32(riff[4:]))
	var longSize int64 // from RF64's ds64 chunk
	for {
		id, size, err := nextChunk(src, binary.LittleEndian)
		if err != nil {
			return h, err
		}
		switch id {
		case "data":
			if h.encoding.Bytes == 0 {
				return h, errWAVFormat
			}
			moreChunks := !isPlaceholder(riffSize) && riffStart+chunkHeaderSize+riffSize > src.offset
			h.dataSize = wavDataSize(src, size, longSize, moreChunks)
			return h, nil
		case "fmt ":
			want := int(min(size, extensibleFormatSize))
			if len(src.peek(want)) < want {
				return h, src.readErrorOr(errTruncated)
			}
			if err := h.parseWAVFormat(src.peek(want)); err != nil {
				return h, err
			}
		case "ds64":
			if size >= ds64Size && len(src.peek(ds64Size)) == ds64Size {
				longSize = int64(binary.LittleEndian.Uint64(src.peekAt(8, 8)))
			}
		}
		if err := skipChunk(src, size, "data", "fmt "); err != nil {
			return h, err
		}
	}
}

// wavDataSize returns the size of the data chunk, or unknownSize. A stated size of zero is a placeholder,
// unless another chunk follows at once.
func wavDataSize(src *inputBuffer, size, longSize int64, moreChunks bool) int64 {
	switch {
	case size == math.MaxUint32 && longSize > 0:
		return longSize
	case size == 0 && moreChunks && (src.has(0, "LIST") || src.has(0, "id3 ")):
		return 0
	}
	return sizeOrUnknown(src, size)
}

func (h *pcmHeader) parseWAVFormat(chunk []byte) error {
	if len(chunk) < plainFormatSize {
		return errWAVFormat
	}
	field := func(offset int) int { return int(binary.LittleEndian.Uint16(chunk[offset:])) }
	tag := field(0)
	channels := field(2)
	frameSize := field(12)
	bits := field(14)
	var mask uint32
	extensible := tag == wavExtensible
	if extensible {
		if len(chunk) < extensibleFormatSize {
			return errWAVFormat
		}
		mask = binary.LittleEndian.Uint32(chunk[20:])
		tag = field(24)
	}
	switch tag {
	case wavInteger, wavFloat:
	case wavALaw, wavMuLaw:
		return ffmpegFormat{name: "compressed WAV", demuxer: "wav"}
	default:
		return ffmpegFormat{name: "compressed WAV", demuxer: "wav", seekMethod: seekByDecoding}
	}
	rate := min(binary.LittleEndian.Uint32(chunk[4:]), math.MaxInt32)
	if rate > audio.MaxRate && rate <= maxDownsampledRate {
		return highRateWAV
	}
	h.format = audio.Format{Rate: int(rate), Layout: layoutOf(channels, mask)}
	if err := h.format.Check(); err != nil {
		return err
	}
	// A sample with fewer bits than its storage should be left-justified, so that only the storage size matters.
	size := (bits + 7) / 8
	if container := frameSize / channels; frameSize%channels == 0 && container > size && container <= 4 {
		size = container
	}
	float := tag == wavFloat
	if bits == 0 || (float && bits != 32 && bits != 64) || (!float && size > 4) {
		return fmt.Errorf("WAV with %d-bit samples is not supported", bits)
	}
	h.mayBeLowAligned = !extensible && bits == 24 && size == 4
	h.encoding = audio.Encoding{Bytes: size, Float: float, Unsigned: size == 1}
	return nil
}
