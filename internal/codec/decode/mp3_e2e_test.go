//go:build e2e

package decode

import (
	"testing"

	"github.com/driftless/driftless/internal/audio"
)

// mp3Tolerance allows for the MP3 library, whose output is truncated to 16 bits.
const mp3Tolerance = 2.0 / (1 << 15)

func TestMP3MatchesFFmpeg(t *testing.T) {
	const frames = 14501
	for _, c := range []struct {
		command string
		format  audio.Format
		gapless bool
	}{
		{"ffmpeg -i in -f mp3 -b:a 192k -joint_stereo 0 out", cd, true},
		{"lame -V 2 -p in out", audio.Format{Rate: 48000, Layout: audio.Mono}, true},
		{"lame -t -b 320 in out", audio.Format{Rate: 32000, Layout: audio.Mono}, false},
		{"lame -m s -V 4 --resample 16 in out", audio.Format{Rate: 16000, Layout: audio.Stereo}, true},
		{"lame -t -b 32 --resample 22.05 in out", audio.Format{Rate: 22050, Layout: audio.Mono}, false},
		{"lame -m s -b 96 --resample 22.05 in out", audio.Format{Rate: 22050, Layout: audio.Stereo}, true},
		{"lame -m s -b 160 --resample 22.05 in out", audio.Format{Rate: 22050, Layout: audio.Stereo}, true},
	} {
		t.Run(c.command, func(t *testing.T) {
			t.Parallel()
			data := encoded(t, c.format, frames, c.command)
			want := ffmpegSamples(t, data)
			length := checkDecodes(t, data, c.format, want, mp3Tolerance)
			if length != int64(len(want)/c.format.Channels()) || (c.gapless && length != frames) {
				t.Errorf("the length is %d, for %d samples", length, len(want))
			}
		})
	}
}

// The library undoes mid/side coding only up to the count of coded lines, but after it has reordered
// a short block, which moves some lines above that count. So this bounds the error's power.
func TestJointStereoMP3IsCloseToFFmpeg(t *testing.T) {
	t.Parallel()
	data := encoded(t, cd, 14501, "lame -m j in out")
	got := mustReadAll(t, mustOpen(t, newFile(data)))
	want := ffmpegSamples(t, data)
	checkSamples(t, got, want, 0.05)
	if ratio := snr(got, want); ratio < 45 {
		t.Errorf("the difference is only %.1f dB down", ratio)
	}
}

func TestMP3SeeksFarExactly(t *testing.T) {
	for _, command := range []string{"lame -q 9 -b 96 in out", "lame -q 9 -V 5 in out"} {
		t.Run(command, func(t *testing.T) {
			t.Parallel()
			data := encoded(t, audio.Format{Rate: 44100, Layout: audio.Mono}, 170_000, command)
			whole := mustReadAll(t, mustOpen(t, newFile(data)))
			checkSeeks(t, mustOpen(t, newFile(data)), whole, 85_000, 169_999, 60*1152-1105, 60*1152-1106, 120_000, 1)
		})
	}
}
