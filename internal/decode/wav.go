package decode

import (
	"io"
	"slices"

	"github.com/driftless/driftless/internal/audio"
)

const wavBlockFrames = 2048

type wavDecoder struct {
	wavHeader
	src   *source
	start int64 // the offset of the first frame
	block []float32
}

func sniffWAV(src *source) bool {
	if !src.has(0, "RIFF") && !src.has(0, "RF64") && !src.has(0, "BW64") {
		return false
	}
	return src.has(8, "WAVE") || len(src.peek(riffHeaderSize)) < riffHeaderSize
}

func openWAV(src *source) (decoder, error) {
	header, err := readWAVHeader(src)
	if err != nil {
		return nil, err
	}
	return &wavDecoder{wavHeader: header, src: src, start: src.offset}, nil
}

func (d *wavDecoder) Format() audio.Format { return d.format }

func (d *wavDecoder) frameSize() int64 { return int64(d.encoding.Bytes * d.format.Channels()) }

func (d *wavDecoder) Length() int64 {
	switch {
	case d.dataSize != endless:
		return d.dataSize / d.frameSize()
	case d.src.seekable():
		return (d.src.size - d.start) / d.frameSize()
	}
	return -1
}

func (d *wavDecoder) nextBlock() ([]float32, error) {
	size, frames, atEnd := d.frameSize(), int64(wavBlockFrames), io.EOF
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

func (d *wavDecoder) seekNear(frame int64) (int64, error) {
	return frame, d.src.seek(d.start + frame*d.frameSize())
}
