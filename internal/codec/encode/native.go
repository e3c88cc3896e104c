package encode

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"io"
	"math"
	"slices"

	"github.com/mewkiz/flac"
	"github.com/mewkiz/flac/frame"
	"github.com/mewkiz/flac/meta"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/codec/mpegts"
	"github.com/driftless/driftless/internal/timing/clock"
)

// encoderFunc makes an io.WriteCloser of an encoding function that has nothing to close.
type encoderFunc func(frames []byte) error

func (e encoderFunc) Write(frames []byte) (int, error) { return len(frames), e(frames) }
func (e encoderFunc) Close() error                     { return nil }

func write(out io.Writer, data []byte) error {
	_, err := out.Write(data)
	return err
}

// startWAV writes a header whose sizes agree with the Content-Length, or are the largest possible if there is
// none.
func startWAV(s Spec, out io.Writer) (io.WriteCloser, error) {
	total := cmp.Or(s.ContentLength(), math.MaxUint32+8)
	return encoderFunc(func(frames []byte) error { return write(out, frames) }),
		write(out, audio.WAVHeader(s.Format(), audio.S16LE, total-wavHeaderBytes))
}

// startL16 swaps the samples to big-endian.
func startL16(_ Spec, out io.Writer) (io.WriteCloser, error) {
	var swapped []byte
	return encoderFunc(func(frames []byte) error {
		swapped = swapped[:0]
		for sample := range slices.Chunk(frames, 2) {
			swapped = append(swapped, sample[1], sample[0])
		}
		return write(out, swapped)
	}), nil
}

// startFLAC writes verbatim subframes, with no compression. Compressed silence would be so few bytes that
// renderers would take the connection for dead.
func startFLAC(s Spec, out io.Writer) (io.WriteCloser, error) {
	const block = 1152
	buffered := bufio.NewWriterSize(out, 2*block*FrameBytes) // the library writes a byte at a time
	stream, err := flac.NewEncoder(buffered, &meta.StreamInfo{
		BlockSizeMin: block, BlockSizeMax: block, SampleRate: uint32(s.Rate), NChannels: 2, BitsPerSample: 16,
	})
	if err != nil {
		return nil, err
	}
	stream.EnablePredictionAnalysis(false)
	verbatim := frame.SubHeader{Pred: frame.PredVerbatim}
	left := &frame.Subframe{SubHeader: verbatim, NSamples: block}
	right := &frame.Subframe{SubHeader: verbatim, NSamples: block}
	return encoderFunc(func(frames []byte) error {
		for pair := range slices.Chunk(frames, FrameBytes) {
			left.Samples = append(left.Samples, int32(int16(binary.LittleEndian.Uint16(pair))))
			right.Samples = append(right.Samples, int32(int16(binary.LittleEndian.Uint16(pair[2:]))))
			if len(left.Samples) < block {
				continue
			}
			header := frame.Header{
				HasFixedBlockSize: true, BlockSize: block,
				SampleRate: uint32(s.Rate), Channels: frame.ChannelsLR, BitsPerSample: 16,
			}
			if err := stream.WriteFrame(&frame.Frame{Header: header, Subframes: []*frame.Subframe{left, right}}); err != nil {
				return err
			}
			left.Samples = left.Samples[:0]
			right.Samples = right.Samples[:0]
		}
		return buffered.Flush()
	}), nil
}

// startTS gives the muxer blocks of a fixed length, so that its packets do not depend on the sizes of the
// writes.
func startTS(_ Spec, out io.Writer) (io.WriteCloser, error) {
	const block = 960
	var err error
	var next clock.Frame
	var pending []byte
	samples := make([]float32, 2*block)
	muxer := mpegts.NewMuxer(2, func(datagram []byte) {
		writeErr := write(out, datagram)
		if err == nil {
			err = writeErr
		}
	})
	return encoderFunc(func(frames []byte) error {
		pending = append(pending, frames...)
		rest := pending
		for ; len(rest) >= block*FrameBytes; rest = rest[block*FrameBytes:] {
			audio.S16LE.Decode(samples, rest)
			muxer.Write(next, samples)
			next += block
		}
		pending = pending[:copy(pending, rest)]
		return err
	}), nil
}
