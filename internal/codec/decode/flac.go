package decode

import (
	"fmt"
	"io"

	"github.com/driftless/driftless/internal/audio"
)

// flacDecoder decodes a native FLAC stream (RFC 9639). FLAC's own frames are called blocks here. Each states its
// rate, channels and depth, which may change from one to the next.
type flacDecoder struct {
	src    *inputBuffer
	info   flacInfo     // the latest, as each of several joined streams has its own
	format audio.Format // of the latest block
	length int64        // negative if not known
	next   int64        // the frame that the next block starts with

	// What a seek needs of the stream's start.
	start       int64 // the offset of the first block
	firstInfo   flacInfo
	firstHeader flacHeader // its frame number is not zero in an excerpt

	subframes []int64 // the channels of a block as they are coded, one after the other
	block     []float32
}

func sniffFLAC(src *inputBuffer) bool { return src.has(0, flacSignature) }

func openFLAC(src *inputBuffer) (decoder, error) {
	info, err := readFLACInfo(src)
	if err != nil {
		return nil, err
	}
	d := &flacDecoder{src: src, info: info, format: info.format, length: info.length, start: src.offset, firstInfo: info}
	if src.seekable() {
		if header, ok := d.peekHeader(); ok {
			d.firstHeader = header
			d.format = header.format
		}
	}
	return d, nil
}

func (d *flacDecoder) Format() audio.Format { return d.format }

func (d *flacDecoder) Length() int64 { return d.length }

func (d *flacDecoder) nextBlock() ([]float32, error) {
	if d.length >= 0 && d.next >= d.length && !d.outlastsLength() {
		return nil, io.EOF
	}
	if sniffFLAC(d.src) {
		return nil, d.enterJoinedStream()
	}
	header, ok := d.peekHeader()
	if !ok {
		return nil, d.skipTagOrFail()
	}
	if err := d.decodeBlock(header); err != nil {
		return nil, err
	}
	d.format = header.format
	frames := int64(header.frames)
	if d.length >= 0 && d.next+frames > d.length && !d.outlastsLength() {
		frames = d.length - d.next
	}
	d.next += frames
	return d.block[:int(frames)*d.format.Channels()], nil
}

// outlastsLength reports whether more audio follows where the stated length has run out, as in files that were
// joined. If so, the length is unknown from then on.
func (d *flacDecoder) outlastsLength() bool {
	if _, ok := d.peekHeader(); ok || sniffFLAC(d.src) {
		d.length = -1
	}
	return d.length < 0
}

// enterJoinedStream reads the metadata of a stream that follows another.
func (d *flacDecoder) enterJoinedStream() error {
	info, err := readFLACInfo(d.src)
	if err == nil {
		d.info = info
	}
	return err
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
