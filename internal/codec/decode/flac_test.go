package decode

import (
	"bytes"
	"fmt"
	"log"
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

func TestFLACLogsNothing(t *testing.T) {
	format := audio.Format{Rate: 176400, Layout: audio.Mono}
	want := music(100, 1, 16)
	var logged bytes.Buffer
	defer log.SetOutput(log.Writer())
	log.SetOutput(&logged)
	data := flacFile(t, format, 16, want, 100, 192)
	logged.Reset()
	checkDecodes(t, data, format, want, 0)
	if logged.Len() > 0 {
		t.Errorf("it logged %.100q", &logged)
	}
}

func TestFLACOf32BitsWithAWideDifference(t *testing.T) {
	var want []float32
	for n := range 66 {
		want = append(want, float32(0.5*math.Sin(float64(n))), float32(0.5001*math.Sin(float64(n))))
	}
	checkDecodes(t, testFile(t, "seed-32bit.flac"), cd, want, 1e-7)
}
