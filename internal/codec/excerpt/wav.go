package excerpt

import (
	"errors"
	"io"
	"io/fs"

	"github.com/driftless/driftless/internal/audio"
)

// blockFrames is how many frames are decoded at a time.
const blockFrames = 4096

// WAV is a stream seen as a WAV file that can be read at any offset, and so served with byte ranges. Only the
// bytes that are read are decoded.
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
	format := stream.Format()
	w := &WAV{stream: stream, format: format, encoding: encoding, samples: make([]float32, blockFrames*format.Channels())}
	frames := stream.Length()
	if frames < 0 {
		var err error
		if frames, err = w.countFrames(); err != nil {
			stream.Close()
			return nil, err
		}
	}
	w.dataSize = frames * w.frameSize()
	// More players know the plain header, but it can describe neither floats nor a layout.
	if encoding.Float || format.Channels() > 2 {
		w.header = audio.ExtensibleWAVHeader(format, encoding, w.dataSize)
	} else {
		w.header = audio.WAVHeader(format, encoding, w.dataSize)
	}
	return w, nil
}

// countFrames reads the stream to its end, or as far as it is undamaged, and goes back to its start.
func (w *WAV) countFrames() (total int64, err error) {
	for err == nil {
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
	w.block = w.block[:0]
	var err error
	for len(w.block) == 0 && err == nil {
		var frames int
		frames, err = w.stream.Read(w.samples)
		w.block = w.encoding.Append(w.block, w.samples[:frames*w.format.Channels()])
	}
	switch {
	case len(w.block) > 0:
		return nil
	case errors.Is(err, io.EOF):
		return io.ErrUnexpectedEOF
	}
	return err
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
