package decode

import (
	"fmt"
	"io"

	"github.com/driftless/driftless/internal/audio"
)

// flacDecoder decodes a native FLAC stream (RFC 9639). FLAC's own frames are called blocks here.
type flacDecoder struct {
	flacInfo
	src    *inputBuffer
	start  int64 // the offset of the first block
	origin int64 // the first block's frame number, which is not zero in an excerpt
	next   int64 // the frame that the next block starts with
	block  []float32
}

func sniffFLAC(src *inputBuffer) bool { return src.has(0, flacSignature) }

func openFLAC(src *inputBuffer) (decoder, error) {
	info, err := readFLACInfo(src)
	if err != nil {
		return nil, err
	}
	d := &flacDecoder{flacInfo: info, src: src, start: src.offset}
	if src.seekable() {
		if header, ok := d.peekHeader(); ok {
			d.origin = header.firstFrame
		}
	}
	return d, nil
}

func (d *flacDecoder) Format() audio.Format { return d.format }

func (d *flacDecoder) Length() int64 { return d.length }

func (d *flacDecoder) nextBlock() ([]float32, error) {
	if d.length >= 0 && d.next >= d.length {
		return nil, io.EOF
	}
	header, ok := d.peekHeader()
	if !ok {
		return nil, d.skipTagOrFail()
	}
	if err := d.decodeBlock(header); err != nil {
		return nil, err
	}
	frames := int64(header.frames)
	if d.length >= 0 {
		frames = min(frames, d.length-d.next)
	}
	d.next += frames
	return d.block[:int(frames)*d.format.Channels()], nil
}

// skipTagOrFail handles bytes that are not a block header. It skips a tag and returns nil, as more blocks may
// follow. Otherwise it returns io.EOF for a clean end, or an error for a truncated or damaged file.
func (d *flacDecoder) skipTagOrFail() error {
	if found, err := skipTag(d.src); found {
		return err
	}
	left := len(d.src.peek(maxFLACHeaderSize))
	switch {
	case left == 0 && d.length < 0:
		return d.src.readErrorOr(io.EOF)
	case left < maxFLACHeaderSize:
		return d.src.readErrorOr(errTruncated)
	}
	return d.damaged()
}

func (d *flacDecoder) damaged() error {
	return fmt.Errorf("the FLAC file is damaged near byte %d", d.src.offset)
}
