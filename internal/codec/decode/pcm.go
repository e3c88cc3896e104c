package decode

import (
	"io"
	"slices"

	"github.com/driftless/driftless/internal/audio"
)

const (
	pcmBlockFrames = 2048
	// endless is the size of data that lasts as long as the input.
	endless = -1
)

// pcmHeader is what WAV, AIFF and a MIME type each say in their own way.
type pcmHeader struct {
	format   audio.Format
	encoding audio.Encoding
	dataSize int64
}

func (h pcmHeader) frameSize() int64 { return int64(h.encoding.Bytes * h.format.Channels()) }

type pcmDecoder struct {
	pcmHeader
	src   *source
	start int64 // the offset of the first frame
	block []float32
}

// pcmOpener makes a format of a function that leaves its source at the first sample.
func pcmOpener(readHeader func(*source) (pcmHeader, error)) func(*source) (decoder, error) {
	return func(src *source) (decoder, error) {
		header, err := readHeader(src)
		if err != nil {
			return nil, err
		}
		return &pcmDecoder{pcmHeader: header, src: src, start: src.offset}, nil
	}
}

func (d *pcmDecoder) Format() audio.Format { return d.format }

func (d *pcmDecoder) Length() int64 {
	switch {
	case d.dataSize != endless:
		return d.dataSize / d.frameSize()
	case d.src.seekable():
		return (d.src.size - d.start) / d.frameSize()
	}
	return -1
}

func (d *pcmDecoder) nextBlock() ([]float32, error) {
	size, frames, atEnd := d.frameSize(), int64(pcmBlockFrames), io.EOF
	if d.dataSize != endless {
		frames, atEnd = min(frames, (d.dataSize-(d.src.offset-d.start))/size), errCutShort
	}
	if frames <= 0 {
		return nil, io.EOF
	}
	if len(d.src.peek(int(size))) < int(size) {
		return nil, d.src.failureOr(atEnd)
	}
	frames = min(frames, int64(d.src.buffered())/size)
	data, err := d.src.take(int(frames * size))
	count := len(data) / d.encoding.Bytes
	d.block = slices.Grow(d.block[:0], count)[:count]
	d.encoding.Decode(d.block, data)
	return d.block, err
}

func (d *pcmDecoder) seekNear(frame int64) (int64, error) {
	return frame, d.src.seek(d.start + frame*d.frameSize())
}
