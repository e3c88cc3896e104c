//go:build e2e

package decode

import (
	"testing"

	"github.com/driftless/driftless/internal/audio"
)

func TestFLACMatchesFFmpeg(t *testing.T) {
	for options, format := range map[string]audio.Format{
		"-sample_fmt s16 -ch_mode mid_side": cd,
		"-seekable 0":                       {Rate: 24000, Layout: audio.Mono},
		"-compression_level 8":              {Rate: 48000, Layout: audio.Stereo | audio.LFE},
	} {
		t.Run(options, func(t *testing.T) {
			t.Parallel()
			source := wavFile(format, audio.S24LE, music(25000, format.Channels(), 24))
			data := convert(t, source, "ffmpeg -i in -f flac "+options+" out")
			checkDecodes(t, data, format, ffmpegSamples(t, data), 0)
		})
	}
}

func TestFLACOf32Bits(t *testing.T) {
	// Loud channels that are nearly opposite or alike are coded by a difference of up to 33 bits.
	var values []int32
	random := seeded()
	for i, tone := range music(16384, 1, 24) {
		left := int32(tone*1.9*(1<<31)) + random.Int32N(256)
		values = append(values, left, []int32{-left, left, left / 2, 0}[i/4096]+random.Int32N(256))
	}
	raw := littleEndian(values)
	want := make([]float32, len(values))
	audio.S32LE.Decode(want, raw)
	source := riff(formatChunk(cd, audio.S32LE, true), chunk("data", raw))
	for _, options := range []string{"-8", "-2"} {
		checkDecodes(t, convert(t, source, "flac "+options+" -o out in"), cd, want, 0)
	}
}
