package align

import (
	"fmt"
	"io"

	"github.com/mewkiz/flac"
	"github.com/mewkiz/flac/frame"
	"github.com/mewkiz/flac/meta"

	"github.com/driftless/driftless/internal/audio"
)

// sink takes interleaved blocks of blockFrames, of which the last may be shorter.
type sink func(block []float32) error

// containers start a file by its extension. With float, 24 bits do not hold the samples exactly.
var containers = map[string]func(w io.Writer, format audio.Format, frames int64, float bool) (sink, error){
	".wav": startWAV, ".flac": startFLAC,
}

func startWAV(w io.Writer, format audio.Format, frames int64, float bool) (sink, error) {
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
		if left -= int64(len(data)); left == 0 && size%2 == 1 {
			data = append(data, 0) // a chunk ends on an even byte
		}
		_, err := w.Write(data)
		return err
	}, err
}

// startFLAC never lets the encoder go back to the header, where it would count the short last block as the least size.
func startFLAC(w io.Writer, format audio.Format, frames int64, _ bool) (sink, error) {
	const bits = 24
	channels := format.Channels()
	mask := &meta.Block{
		Header: meta.Header{Type: meta.TypeVorbisComment, Length: 1}, // the encoder works the length out, unless it is 0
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
		f := &frame.Frame{Header: frame.Header{ // with no rate, which leaves it to the stream's header
			HasFixedBlockSize: true, BlockSize: uint16(n), Channels: frame.Channels(channels - 1), BitsPerSample: bits,
		}}
		for c := range channels {
			samples := make([]int32, n)
			for i := range samples {
				samples[i] = audio.Quantise(block[i*channels+c], fullScale24)
			}
			f.Subframes = append(f.Subframes, &frame.Subframe{SubHeader: frame.SubHeader{Pred: frame.PredVerbatim}, Samples: samples, NSamples: n})
		}
		return encoder.WriteFrame(f)
	}, err
}
