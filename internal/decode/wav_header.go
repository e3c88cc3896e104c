package decode

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/driftless/driftless/internal/audio"
)

const (
	riffHeaderSize  = 12
	chunkHeaderSize = 8
	ds64Size        = 16 // as far as the size of the data

	plainFormatSize      = 16
	extensibleFormatSize = 40

	wavInteger    = 1
	wavFloat      = 3
	wavExtensible = 0xFFFE

	// endless is the size of data that lasts as long as the input.
	endless = -1
	// placeholderSlack is how far from 2 or 4 GiB the sizes lie that streaming programs make up.
	placeholderSlack = 1 << 20
)

var errWAVFormat = errors.New("the WAV header is damaged: it has no usable format")

type wavHeader struct {
	format   audio.Format
	encoding audio.Encoding
	dataSize int64
}

// readWAVHeader leaves src at the first sample.
func readWAVHeader(src *source) (wavHeader, error) {
	var h wavHeader
	riffStart := src.offset
	riff, err := src.take(riffHeaderSize)
	if err != nil {
		return h, err
	}
	riffSize := int64(binary.LittleEndian.Uint32(riff[4:]))
	var longSize int64 // from RF64's ds64 chunk
	for {
		chunk, err := src.take(chunkHeaderSize)
		if err != nil {
			return h, err
		}
		id, size := string(chunk[:4]), int64(binary.LittleEndian.Uint32(chunk[4:]))
		switch id {
		case "data":
			if h.encoding.Bytes == 0 {
				return h, errWAVFormat
			}
			moreChunks := !isPlaceholder(riffSize) && riffStart+chunkHeaderSize+riffSize > src.offset
			h.dataSize = dataSize(src, size, longSize, moreChunks)
			return h, nil
		case "fmt ":
			want := int(min(size, extensibleFormatSize))
			if len(src.peek(want)) < want {
				return h, src.failureOr(errCutShort)
			}
			if err := h.parseFormat(src.peek(want)); err != nil {
				return h, err
			}
		case "ds64":
			if size >= ds64Size && len(src.peek(ds64Size)) == ds64Size {
				longSize = int64(binary.LittleEndian.Uint64(src.peekAt(8, 8)))
			}
		}
		if err := src.skip(size); err != nil {
			return h, err
		}
		// An odd chunk should be padded, but some writers forget.
		if size%2 == 1 && !src.has(0, "data") && !src.has(0, "fmt ") {
			src.advance(len(src.peek(1)))
		}
	}
}

// dataSize tells a true size from one that was written before the size was known.
func dataSize(src *source, size, longSize int64, moreChunks bool) int64 {
	switch {
	case size == math.MaxUint32 && longSize > 0:
		return longSize
	case size == 0 && moreChunks && (src.has(0, "LIST") || src.has(0, "id3 ")):
		return 0
	case !isPlaceholder(size):
		return size
	}
	if after := src.size - src.offset - size; size > 0 && after >= 0 && after < placeholderSlack {
		return size
	}
	return endless
}

func isPlaceholder(size int64) bool {
	return size == 0 || size > 1<<32-placeholderSlack || max(size-1<<31, 1<<31-size) < placeholderSlack
}

func (h *wavHeader) parseFormat(chunk []byte) error {
	if len(chunk) < plainFormatSize {
		return errWAVFormat
	}
	field := func(offset int) int { return int(binary.LittleEndian.Uint16(chunk[offset:])) }
	tag, channels, frameSize, bits := field(0), field(2), field(12), field(14)
	var mask uint32
	if tag == wavExtensible {
		if len(chunk) < extensibleFormatSize {
			return errWAVFormat
		}
		mask, tag = binary.LittleEndian.Uint32(chunk[20:]), field(24)
	}
	if tag != wavInteger && tag != wavFloat {
		return fmt.Errorf("compressed WAV (format %#04x) is not supported", tag)
	}
	rate := min(binary.LittleEndian.Uint32(chunk[4:]), math.MaxInt32)
	h.format = audio.Format{Rate: int(rate), Layout: layoutOf(channels, mask)}
	if err := h.format.Check(); err != nil {
		return err
	}
	// Samples sit at the top of their containers, so only the container's size matters.
	size := (bits + 7) / 8
	if container := frameSize / channels; frameSize%channels == 0 && container > size && container <= 4 {
		size = container
	}
	float := tag == wavFloat
	if bits == 0 || (float && bits != 32 && bits != 64) || (!float && size > 4) {
		return fmt.Errorf("WAV with %d-bit samples is not supported", bits)
	}
	h.encoding = audio.Encoding{Bytes: size, Float: float, Unsigned: size == 1}
	return nil
}
