//go:build e2e

package decode

import (
	"testing"

	"github.com/driftless/driftless/internal/audio"
)

func TestAIFFMatchesFFmpeg(t *testing.T) {
	for options, format := range map[string]audio.Format{
		"pcm_s8":                {Rate: 8000, Layout: audio.Mono},
		"pcm_s16le":             cd,
		"pcm_s16be -seekable 0": cd,
		"pcm_s24be":             {Rate: 192000, Layout: audio.DefaultLayout(6)},
		"pcm_f32be":             cd,
	} {
		t.Run(options, func(t *testing.T) {
			t.Parallel()
			want := music(3001, format.Channels(), 8)
			data := convert(t, wavFile(format, audio.S16LE, want), "ffmpeg -i in -f aiff -c:a "+options+" out")
			if length := checkDecodes(t, data, format, want, 0); length != 3001 {
				t.Errorf("the length is %d", length)
			}
		})
	}
}
