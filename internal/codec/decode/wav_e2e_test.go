//go:build e2e

package decode

import (
	"testing"

	"github.com/driftless/driftless/internal/audio"
)

func TestWAVMatchesFFmpeg(t *testing.T) {
	want := music(5000, 2, 8) // which each of these holds exactly
	source := wavFile(cd, audio.S24LE, want)
	for _, options := range []string{"pcm_u8", "pcm_s16le -rf64 always", "pcm_s24le -seekable 0", "pcm_f64le"} {
		t.Run(options, func(t *testing.T) {
			t.Parallel()
			wav := convert(t, source, "ffmpeg -i in -f wav -c:a "+options+" out")
			checkDecodes(t, wav, cd, want, 0)
		})
	}
}
