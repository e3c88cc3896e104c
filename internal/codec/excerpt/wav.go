package excerpt

import (
	"cmp"
	"errors"
	"io"
	"io/fs"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/mix"
)

// blockSamples is how many samples are decoded at a time.
const blockSamples = 8192

var errRateChanged = errors.New("the sample rate changes within the track, which a WAV file cannot follow")

// WAV is a stream seen as a WAV file that can be read at any offset, and so served with byte ranges. Only the
// bytes that are read are decoded. It has the format of the stream's first frame, and mixes any other channels
// that come later into that.
type WAV struct {
	stream   audio.Stream
	format   audio.Format
	encoding audio.Encoding
	header   []byte
	dataSize int64

	offset    int64 // of the next byte that Read returns
	samples   []float32
	block     []byte // the frames that were decoded last, encoded
	blockFrom int64  // the offset of block in the data; the stream is at its end
}

// NewWAV makes a WAV file of a stream that has not been read yet and can seek. A stream of unknown length is
// first read through. The WAV owns the stream, and an error closes it.
func NewWAV(stream audio.Stream, encoding audio.Encoding) (*WAV, error) {
	w := &WAV{stream: stream, encoding: encoding, samples: make([]float32, blockSamples)}
	frames, err := w.countFrames()
	if err == nil {
		err = w.decodeBlock() // a part may not have the format that its file starts with
	}
	if err != nil {
		stream.Close()
		return nil, err
	}
	w.dataSize = frames * w.frameSize()
	// More players know the plain header, but it can describe neither floats nor a layout.
	if encoding.Float || w.format.Channels() > 2 {
		w.header = audio.ExtensibleWAVHeader(w.format, encoding, w.dataSize)
	} else {
		w.header = audio.WAVHeader(w.format, encoding, w.dataSize)
	}
	return w, nil
}

// countFrames returns the stream's length. If it must read the stream for that, it counts as far as the audio is
// undamaged, and goes back to the start.
func (w *WAV) countFrames() (total int64, err error) {
	if stated := w.stream.Length(); stated >= 0 {
		return stated, nil
	}
	for err == nil || errors.Is(err, audio.ErrFormatChanged) {
		var frames int
		frames, err = w.stream.Read(w.samples)
		total += int64(frames)
	}
	return total, w.stream.SeekFrame(0)
}

func (w *WAV) frameSize() int64 { return int64(w.encoding.Bytes * w.format.Channels()) }

func (w *WAV) size() int64 { return int64(len(w.header)) + w.dataSize + w.dataSize%2 }

// Read implements io.Reader. If the audio ends before its stated length, it returns io.ErrUnexpectedEOF.
func (w *WAV) Read(p []byte) (int, error) {
	var ready []byte
	switch inData := w.offset - int64(len(w.header)); {
	case w.offset >= w.size():
		return 0, io.EOF
	case inData < 0:
		ready = w.header[w.offset:]
	case inData == w.dataSize:
		ready = []byte{0} // RIFF pads a chunk to an even size
	default:
		if err := w.decodeBlockAt(inData); err != nil {
			return 0, err
		}
		ready = w.block[inData-w.blockFrom:]
		ready = ready[:min(int64(len(ready)), w.dataSize-inData)]
	}
	n := copy(p, ready)
	w.offset += int64(n)
	return n, nil
}

// decodeBlockAt makes block hold the byte at an offset in the data.
func (w *WAV) decodeBlockAt(offset int64) error {
	blockEnd := w.blockFrom + int64(len(w.block))
	if w.blockFrom <= offset && offset < blockEnd {
		return nil
	}
	frame := offset / w.frameSize()
	if frame*w.frameSize() != blockEnd {
		if err := w.stream.SeekFrame(frame); err != nil {
			return err
		}
	}
	w.blockFrom = frame * w.frameSize()
	return w.decodeBlock()
}

// decodeBlock replaces block by at least one of the stream's next frames, or returns an error.
func (w *WAV) decodeBlock() (err error) {
	w.block = w.block[:0]
	frames := 0
	for frames == 0 {
		switch frames, err = w.stream.Read(w.samples); {
		case frames > 0, err == nil, errors.Is(err, audio.ErrFormatChanged):
		case errors.Is(err, io.EOF):
			return io.ErrUnexpectedEOF
		default:
			return err
		}
	}
	format := w.stream.Format()
	w.format = cmp.Or(w.format, format)
	if format.Rate != w.format.Rate {
		return errRateChanged
	}
	samples := w.samples[:frames*format.Channels()]
	if format.Layout != w.format.Layout {
		samples = remix(samples, format.Layout, w.format.Layout)
	}
	w.block = w.encoding.Append(w.block, samples)
	return nil
}

func remix(samples []float32, from, to audio.Layout) (mixed []float32) {
	channels := mix.NewMatrix(from, to).Apply(nil, samples)
	for frame := range channels[0] {
		for _, channel := range channels {
			mixed = append(mixed, channel[frame])
		}
	}
	return mixed
}

// Seek implements io.Seeker. It decodes nothing.
func (w *WAV) Seek(offset int64, whence int) (int64, error) {
	switch whence {
	case io.SeekCurrent:
		offset += w.offset
	case io.SeekEnd:
		offset += w.size()
	}
	if offset < 0 {
		return 0, fs.ErrInvalid
	}
	w.offset = offset
	return offset, nil
}

// Close closes the stream.
func (w *WAV) Close() error { return w.stream.Close() }
