package decode

import (
	"io"
	"slices"

	"github.com/driftless/driftless/internal/audio"
)

const (
	pcmBlockFrames = 2048
	// unknownSize as a dataSize means that the samples last until the input ends.
	unknownSize = -1
)

// pcmHeader describes uncompressed samples. It comes from a WAV or AIFF header, or from a MIME type.
type pcmHeader struct {
	format   audio.Format
	encoding audio.Encoding
	dataSize int64
	// mayBeLowAligned is set if 24 bits may be in the low three bytes of four: see fitsLowAligned.
	mayBeLowAligned bool
}

func (h pcmHeader) frameSize() int64 { return int64(h.encoding.Bytes * h.format.Channels()) }

type pcmDecoder struct {
	pcmHeader
	src   *inputBuffer
	start int64 // the offset of the first frame
	block []float32
}

// pcmOpener makes a fileFormat's open function from a header parser, which must leave its input at the first
// sample.
func pcmOpener(readHeader func(*inputBuffer) (pcmHeader, error)) func(*inputBuffer) (decoder, error) {
	return func(src *inputBuffer) (decoder, error) {
		header, err := readHeader(src)
		if err != nil {
			return nil, err
		}
		d := &pcmDecoder{pcmHeader: header, src: src, start: src.offset}
		if d.mayBeLowAligned && src.seekable() {
			return d, d.probeAlignment()
		}
		return d, nil
	}
}

func (d *pcmDecoder) Format() audio.Format { return d.format }

func (d *pcmDecoder) Length() int64 {
	switch {
	case d.dataSize != unknownSize:
		return d.dataSize / d.frameSize()
	case d.src.seekable():
		return (d.src.size - d.start) / d.frameSize()
	}
	return -1
}

func (d *pcmDecoder) nextBlock() ([]float32, error) {
	size := d.frameSize()
	frames := int64(pcmBlockFrames)
	atEnd := io.EOF
	if d.dataSize != unknownSize {
		frames = min(frames, (d.dataSize-(d.src.offset-d.start))/size)
		atEnd = errTruncated
	}
	if frames <= 0 {
		return nil, io.EOF
	}
	if len(d.src.peek(int(size))) < int(size) {
		return nil, d.src.readErrorOr(atEnd)
	}
	frames = min(frames, int64(d.src.buffered())/size)
	data, err := d.src.next(int(frames * size))
	count := len(data) / d.encoding.Bytes
	d.block = slices.Grow(d.block[:0], count)[:count]
	d.mayBeLowAligned = d.mayBeLowAligned && fitsLowAligned(data)
	if d.mayBeLowAligned {
		audio.RaiseLowAligned(data)
	}
	d.encoding.Decode(d.block, data)
	return d.block, err
}

func (d *pcmDecoder) seekNear(frame int64) (int64, error) {
	return frame, d.src.seek(d.start + frame*d.frameSize())
}
