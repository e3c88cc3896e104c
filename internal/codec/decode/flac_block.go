package decode

import (
	"io"
	"slices"
	"strings"

	"github.com/mewkiz/flac/frame"
)

// maxFLACBlockBytes is twice what the largest block takes uncompressed.
const maxFLACBlockBytes = 4 << 20

// flacBlockReader gives the FLAC library one block, with a substitute header in place of the real one. It
// computes the CRC-16 over the bytes that are really in the file.
type flacBlockReader struct {
	src       *inputBuffer
	header    []byte
	limit     int64
	crc       uint16
	truncated bool
}

func (r *flacBlockReader) Read(p []byte) (int, error) {
	if len(r.header) > 0 {
		n := copy(p, r.header)
		r.header = r.header[n:]
		return n, nil
	}
	data := r.src.peek(len(p))
	r.truncated = len(data) < len(p)
	if r.truncated || r.src.offset > r.limit {
		return 0, io.ErrUnexpectedEOF
	}
	r.crc = crc16(r.crc, data)
	r.src.advance(len(data))
	return copy(p, data), nil
}

// decodeBlock fills d.block from the block whose header comes next.
func (d *flacDecoder) decodeBlock(h flacHeader) error {
	reader := &flacBlockReader{src: d.src, limit: d.src.offset + maxFLACBlockBytes, crc: crc16(0, d.src.peek(h.size))}
	d.src.advance(h.size)
	count := h.frames * d.format.Channels()
	d.block = slices.Grow(d.block[:0], count)[:count]

	decode := d.decodeWithLibrary
	if h.channelCode >= leftSide && d.bits > maxLibraryPairBits {
		decode = d.decodeWidePair
	}
	ok := decode(h, reader)
	switch {
	case reader.truncated:
		return d.src.readErrorOr(errTruncated)
	case !ok || reader.crc != 0:
		return d.damaged()
	}
	return nil
}

func (d *flacDecoder) decodeWithLibrary(h flacHeader, reader *flacBlockReader) bool {
	reader.header = h.substitute()
	block, err := frame.New(reader)
	if err != nil {
		return false
	}
	block.BitsPerSample = uint8(d.bits)
	// The library's last step is a CRC-16 that covers the substitute header, so it fails. decodeBlock checks
	// the real CRC.
	if err := block.Parse(); err != nil && !strings.Contains(err.Error(), "CRC-16") {
		return false
	}
	scale := d.scale()
	channels := len(block.Subframes)
	for channel, subframe := range block.Subframes {
		for i, sample := range subframe.Samples {
			d.block[i*channels+channel] = float32(sample) * scale
		}
	}
	return true
}

// scale is the factor from integer samples to the range ±1.
func (d *flacDecoder) scale() float32 { return 1 / float32(int64(1)<<(d.bits-1)) }
