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

// encoder is one that has nothing to close.
type encoder func(frames []byte) error

func (e encoder) Write(frames []byte) (int, error) { return len(frames), e(frames) }
func (e encoder) Close() error                     { return nil }

func write(out io.Writer, data []byte) error {
	_, err := out.Write(data)
	return err
}

// startWAV states sizes that agree with HTTP's length, or else the largest that there are.
func startWAV(s Spec, out io.Writer) (io.WriteCloser, error) {
	total := cmp.Or(s.ContentLength(), math.MaxUint32+8)
	return encoder(func(frames []byte) error { return write(out, frames) }),
		write(out, audio.WAVHeader(s.Format(), audio.S16LE, total-wavHeaderBytes))
}

func startL16(_ Spec, out io.Writer) (io.WriteCloser, error) {
	var swapped []byte
	return encoder(func(frames []byte) error {
		swapped = swapped[:0]
		for sample := range slices.Chunk(frames, 2) {
			swapped = append(swapped, sample[1], sample[0])
		}
		return write(out, swapped)
	}), nil
}

// startFLAC does not compress. Silence would shrink to a trickle, which renderers take for a dead link.
func startFLAC(s Spec, out io.Writer) (io.WriteCloser, error) {
	const block = 1152
	whole := bufio.NewWriterSize(out, 2*block*FrameBytes) // the library writes a byte at a time
	stream, err := flac.NewEncoder(whole, &meta.StreamInfo{
		BlockSizeMin: block, BlockSizeMax: block, SampleRate: uint32(s.Rate), NChannels: 2, BitsPerSample: 16,
	})
	if err != nil {
		return nil, err
	}
	stream.EnablePredictionAnalysis(false)
	verbatim := frame.SubHeader{Pred: frame.PredVerbatim}
	left, right := &frame.Subframe{SubHeader: verbatim, NSamples: block}, &frame.Subframe{SubHeader: verbatim, NSamples: block}
	return encoder(func(frames []byte) error {
		for pair := range slices.Chunk(frames, FrameBytes) {
			left.Samples = append(left.Samples, int32(int16(binary.LittleEndian.Uint16(pair))))
			right.Samples = append(right.Samples, int32(int16(binary.LittleEndian.Uint16(pair[2:]))))
			if len(left.Samples) < block {
				continue
			}
			header := frame.Header{HasFixedBlockSize: true, BlockSize: block, SampleRate: uint32(s.Rate), Channels: frame.ChannelsLR, BitsPerSample: 16}
			if err := stream.WriteFrame(&frame.Frame{Header: header, Subframes: []*frame.Subframe{left, right}}); err != nil {
				return err
			}
			left.Samples, right.Samples = left.Samples[:0], right.Samples[:0]
		}
		return whole.Flush()
	}), nil
}

// startTS hands the muxer blocks of one length, so that its packets do not depend on how the frames came.
func startTS(_ Spec, out io.Writer) (io.WriteCloser, error) {
	const block = 960
	var err error
	var next clock.Frame
	var pending []byte
	samples := make([]float32, 2*block)
	muxer := mpegts.NewMuxer(2, func(datagram []byte) { err = cmp.Or(err, write(out, datagram)) })
	return encoder(func(frames []byte) error {
		rest := append(pending, frames...) //nolint:gocritic // what is left goes back into pending
		for pending = rest; len(rest) >= block*FrameBytes; rest = rest[block*FrameBytes:] {
			audio.S16LE.Decode(samples, rest)
			muxer.Write(next, samples)
			next += block
		}
		pending = pending[:copy(pending, rest)]
		return err
	}), nil
}
