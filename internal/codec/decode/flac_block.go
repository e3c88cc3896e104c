package decode

import (
	"io"
	"slices"
	"strings"

	"github.com/mewkiz/flac/frame"
)

// maxFLACBlockBytes is twice what the largest block takes uncompressed.
const maxFLACBlockBytes = 4 << 20

// flacBlockReader serves one block under a plain header, and sums the bytes that the file really has.
type flacBlockReader struct {
	src     *source
	header  []byte
	limit   int64
	crc     uint16
	starved bool
}

func (r *flacBlockReader) Read(p []byte) (int, error) {
	if len(r.header) > 0 {
		n := copy(p, r.header)
		r.header = r.header[n:]
		return n, nil
	}
	data := r.src.peek(len(p))
	if r.starved = len(data) < len(p); r.starved || r.src.offset > r.limit {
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
	case reader.starved:
		return d.src.failureOr(errCutShort)
	case !ok || reader.crc != 0:
		return d.damaged()
	}
	return nil
}

func (d *flacDecoder) decodeWithLibrary(h flacHeader, reader *flacBlockReader) bool {
	reader.header = h.plain()
	block, err := frame.New(reader)
	if err != nil {
		return false
	}
	block.BitsPerSample = uint8(d.bits)
	// The library's checksum, its last step, covers the header that we made up.
	if err := block.Parse(); err != nil && !strings.Contains(err.Error(), "CRC-16") {
		return false
	}
	scale, channels := d.scale(), len(block.Subframes)
	for channel, subframe := range block.Subframes {
		for i, sample := range subframe.Samples {
			d.block[i*channels+channel] = float32(sample) * scale
		}
	}
	return true
}

func (d *flacDecoder) scale() float32 { return 1 / float32(int64(1)<<(d.bits-1)) }
