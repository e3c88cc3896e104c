package align

import (
	"fmt"
	"io"

	"github.com/mewkiz/flac"
	"github.com/mewkiz/flac/frame"
	"github.com/mewkiz/flac/meta"

	"github.com/driftless/driftless/internal/audio"
)

// blockWriter writes interleaved blocks of blockFrames frames. The last block may be shorter.
type blockWriter func(block []float32) error

// containers maps a file's extension to the function that writes its header and returns the writer of
// its audio. float says that 24-bit integers cannot hold the samples exactly.
var containers = map[string]func(w io.Writer, format audio.Format, frames int64, float bool) (blockWriter, error){
	".wav": startWAV, ".flac": startFLAC,
}

func startWAV(w io.Writer, format audio.Format, frames int64, float bool) (blockWriter, error) {
	encoding := audio.S24LE
	if float {
		encoding = audio.F32LE
	}
	size := frames * int64(format.Channels()*encoding.Bytes)
	left := size
	data := audio.ExtensibleWAVHeader(format, encoding, size)
	_, err := w.Write(data)
	return func(block []float32) error {
		data = encoding.Append(data[:0], block)
		left -= int64(len(data))
		if left == 0 && size%2 == 1 {
			data = append(data, 0) // a RIFF chunk is padded to an even length
		}
		_, err := w.Write(data)
		return err
	}, err
}

// startFLAC writes 24-bit FLAC. It gives the encoder the full length at the start, and never closes it:
// Close would rewrite the header, with the short last block as the minimum block size.
func startFLAC(w io.Writer, format audio.Format, frames int64, _ bool) (blockWriter, error) {
	const bits = 24
	channels := format.Channels()
	mask := &meta.Block{
		// The encoder computes the true length, but only if this one is not 0.
		Header: meta.Header{Type: meta.TypeVorbisComment, Length: 1},
		Body: &meta.VorbisComment{Vendor: "driftless", Tags: [][2]string{
			{"WAVEFORMATEXTENSIBLE_CHANNEL_MASK", fmt.Sprintf("0x%04X", uint32(format.Layout))}, // RFC 9639, 8.6.2
		}},
	}
	encoder, err := flac.NewEncoder(w, &meta.StreamInfo{
		BlockSizeMin: blockFrames, BlockSizeMax: blockFrames, SampleRate: uint32(format.Rate),
		NChannels: uint8(channels), BitsPerSample: bits, NSamples: uint64(frames),
	}, mask)
	return func(block []float32) error {
		n := len(block) / channels
		f := &frame.Frame{Header: frame.Header{ // with no sample rate, so that STREAMINFO's applies
			HasFixedBlockSize: true, BlockSize: uint16(n), Channels: frame.Channels(channels - 1), BitsPerSample: bits,
		}}
		for c := range channels {
			samples := make([]int32, n)
			for i := range samples {
				samples[i] = audio.Quantise(block[i*channels+c], fullScale24)
			}
			f.Subframes = append(f.Subframes, &frame.Subframe{
				SubHeader: frame.SubHeader{Pred: frame.PredVerbatim}, Samples: samples, NSamples: n,
			})
		}
		return encoder.WriteFrame(f)
	}, err
}
