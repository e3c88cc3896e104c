package decode

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"testing"

	"github.com/mewkiz/flac"
	"github.com/mewkiz/flac/frame"
	"github.com/mewkiz/flac/meta"

	"github.com/driftless/driftless/internal/audio"
)

// flacFile encodes a FLAC file with no seek table. Given several block sizes, it uses them in turn.
func flacFile(t testing.TB, f audio.Format, bits int, samples []float32, statedLength int, blockSizes ...int) []byte {
	t.Helper()
	return codedFLACFile(t, f, bits, samples, statedLength, blockSizes, func(int, *frame.Frame) {})
}

// codedFLACFile is like flacFile, but lets code choose how the block of each number is coded, in place of verbatim.
func codedFLACFile(
	t testing.TB, f audio.Format, bits int, samples []float32, statedLength int, blockSizes []int,
	code func(number int, block *frame.Frame),
) []byte {
	t.Helper()
	var out bytes.Buffer
	channels := f.Channels()
	encoder, err := flac.NewEncoder(&out, &meta.StreamInfo{
		BlockSizeMin: uint16(slices.Min(blockSizes)), BlockSizeMax: uint16(slices.Max(blockSizes)),
		SampleRate: uint32(f.Rate), NChannels: uint8(channels), BitsPerSample: uint8(bits), NSamples: uint64(statedLength),
	})
	if err != nil {
		t.Fatal(err)
	}
	encoder.EnablePredictionAnalysis(false)
	for n := 0; len(samples) > 0; n++ {
		size := min(blockSizes[n%len(blockSizes)], len(samples)/channels)
		block := &frame.Frame{Header: frame.Header{
			HasFixedBlockSize: len(blockSizes) == 1, BlockSize: uint16(size), SampleRate: uint32(f.Rate),
			Channels: frame.Channels(channels - 1), BitsPerSample: uint8(bits),
		}}
		for channel := range channels {
			subframe := &frame.Subframe{SubHeader: frame.SubHeader{Pred: frame.PredVerbatim}, NSamples: size}
			for i := range size {
				subframe.Samples = append(subframe.Samples, int32(math.Ldexp(float64(samples[i*channels+channel]), bits-1)))
			}
			block.Subframes = append(block.Subframes, subframe)
		}
		code(n, block)
		if err := encoder.WriteFrame(block); err != nil {
			t.Fatal(err)
		}
		samples = samples[size*channels:]
	}
	return out.Bytes()
}

func TestFLACIsExact(t *testing.T) {
	const frames = 5003
	for _, c := range []struct {
		bits, channels, stated int
		blockSizes             []int
	}{
		{8, 1, frames, []int{192}}, {12, 2, 0, []int{256}}, {16, 2, frames, []int{100, 576, 333}},
		{20, 3, 0, []int{16, 300}}, {24, 8, frames, []int{512}},
	} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			format := audio.Format{Rate: 96000, Layout: audio.DefaultLayout(c.channels)}
			want := music(frames, c.channels, c.bits)
			data := slices.Concat(id3v2(noiseBytes(5000)), flacFile(t, format, c.bits, want, c.stated, c.blockSizes...), id3v1())
			if length := checkDecodes(t, data, format, want, 0); max(0, length) != int64(c.stated) || length == 0 {
				t.Errorf("the length is %d, and the file states %d", length, c.stated)
			}
		})
	}
}

func TestFLACSeekReadsLittle(t *testing.T) {
	t.Parallel()
	const frames = 500_000
	mono := audio.Format{Rate: 44100, Layout: audio.Mono}
	want := music(frames, 1, 24)
	for stated, budget := range map[int]int{frames: 150_000, 0: 400_000} {
		input := newFile(flacFile(t, mono, 24, want, stated, 1024))
		stream := mustOpen(t, input)
		random := seeded()
		for range 8 {
			input.bytesRead = 0
			checkSeeks(t, stream, want, random.IntN(frames))
			if input.bytesRead > budget {
				t.Errorf("with the stated length %d, a seek read %d of %d bytes", stated, input.bytesRead, input.Size())
			}
		}
	}
}

func TestFLACNoticesOneWrongBit(t *testing.T) {
	want := music(4000, 2, 16)
	data := flacFile(t, cd, 16, want, 4000, 1000)
	data[len(data)-100] ^= 1
	got, err := readFrames(mustOpen(t, newFile(data)), math.MaxInt)
	checkError(t, err, "damaged")
	checkSamples(t, got, want[:2*3000], 0)
}

func TestFLACOf32BitsWithAWideDifference(t *testing.T) {
	var want []float32
	for n := range 66 {
		want = append(want, float32(0.5*math.Sin(float64(n))), float32(0.5001*math.Sin(float64(n))))
	}
	checkDecodes(t, testFile(t, "seed-32bit.flac"), cd, want, 1e-7)
}

// The blocks go through every order of predictor and every stereo mode. The random weights predict badly, so that with
// the lower Rice parameters many codes are longer than a word.
func TestFLACPredictorsAreExact(t *testing.T) {
	const blockSize, fixedOrders = 128, 5
	random := seeded()
	code := func(number int, block *frame.Frame) {
		block.Channels = []frame.Channels{
			frame.ChannelsLR, frame.ChannelsLeftSide, frame.ChannelsSideRight, frame.ChannelsMidSide,
		}[number%4]
		header := frame.SubHeader{
			Pred: frame.PredFixed, Order: number, ResidualCodingMethod: frame.ResidualCodingMethodRice2,
			RiceSubframe: &frame.RiceSubframe{PartOrder: 1, Partitions: []frame.RicePartition{{Param: 16}, {Param: 23}}},
		}
		if number >= fixedOrders {
			header.Pred = frame.PredFIR
			header.Order = number - fixedOrders + 1
			header.CoeffPrec = 15
			header.CoeffShift = 15
			for range header.Order {
				header.Coeffs = append(header.Coeffs, random.Int32N(1<<15)-1<<14)
			}
		}
		for _, subframe := range block.Subframes {
			subframe.SubHeader = header
		}
	}
	want := music((fixedOrders+maxPredictorOrder)*blockSize, 2, 24)
	checkDecodes(t, codedFLACFile(t, cd, 24, want, 0, []int{blockSize}, code), cd, want, 0)
}

// A live input must not be waited for beyond the end of a block.
func TestFLACReadsNoFurtherThanItsBlock(t *testing.T) {
	want := music(100, 2, 16)
	live := io.MultiReader(newPipe(flacFile(t, cd, 16, want, 0, 100)), unwantedReader{t})
	got, err := readFrames(mustOpen(t, io.NopCloser(live)), 100)
	if err != nil {
		t.Fatal(err)
	}
	checkSamples(t, got, want, 0)
}

type unwantedReader struct{ t *testing.T }

func (r unwantedReader) Read([]byte) (int, error) {
	r.t.Error("the input is read further than is needed")
	return 0, io.EOF
}

// flacPart is some audio in one format.
type flacPart struct {
	format  audio.Format
	samples []float32
}

// checkFLACParts reads a stream to its end, and checks the format and the samples of each part.
func checkFLACParts(t *testing.T, stream audio.Stream, want []flacPart) {
	t.Helper()
	var got []flacPart
	for err := audio.ErrFormatChanged; errors.Is(err, audio.ErrFormatChanged); {
		part := flacPart{format: stream.Format()}
		if part.samples, err = readFrames(stream, math.MaxInt); len(part.samples) > 0 {
			got = append(got, part)
		}
		if err != nil && !errors.Is(err, audio.ErrFormatChanged) {
			t.Fatal(err)
		}
	}
	if len(got) != len(want) {
		t.Fatalf("got %d parts, want %d", len(got), len(want))
	}
	for i, part := range got {
		if part.format != want[i].format {
			t.Errorf("part %d is %v, want %v", i, part.format, want[i].format)
		}
		checkSamples(t, part.samples, want[i].samples, 0)
	}
}

func TestFLACPlaysEachPartInItsOwnFormat(t *testing.T) {
	const frames, metadataSize = 2000, len(flacSignature) + 4 + streamInfoSize
	// The rates take each of the ways in which a header can state one.
	pieces := []struct{ rate, channels, bits int }{
		{44100, 2, 16}, {39000, 2, 16}, {39000, 1, 16}, {39000, 1, 8}, {35467, 6, 24}, {134560, 2, 12},
	}
	for _, c := range []struct {
		name                  string
		stated, laterMetadata int
	}{
		{"in one stream", 0, 0},
		{"beyond the stated length", frames - 1, 0},
		{"in joined files", frames, metadataSize},
	} {
		t.Run(c.name, func(t *testing.T) {
			var data []byte
			var want []flacPart
			for _, p := range pieces {
				format := audio.Format{Rate: p.rate, Layout: audio.DefaultLayout(p.channels)}
				samples := music(frames, p.channels, p.bits)
				file := flacFile(t, format, p.bits, samples, c.stated, 192)
				if data != nil {
					file = file[metadataSize-c.laterMetadata:]
				}
				data = append(data, file...)
				if last := len(want) - 1; last >= 0 && want[last].format == format {
					want[last].samples = append(want[last].samples, samples...)
				} else {
					want = append(want, flacPart{format, samples})
				}
			}
			checkFLACParts(t, mustOpen(t, newPipe(data)), want)
			stream := mustOpen(t, newFile(data))
			checkFLACParts(t, stream, want)

			// Each piece numbers its blocks from zero, which must not mislead a seek.
			for _, part := range []int{1, 0} {
				if err := stream.SeekFrame(int64(part*frames + 1500)); err != nil {
					t.Fatal(err)
				}
				rest := slices.Clone(want[part:])
				rest[0].samples = rest[0].samples[2*1500:]
				checkFLACParts(t, stream, rest)
			}
		})
	}
}
