//go:build e2e

package broadcast

import (
	"bytes"
	"context"
	"io"
	"slices"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
)

var (
	surround = audio.Format{Rate: 48000, Layout: audio.DefaultLayout(6)}
	sides    = audio.Format{
		Rate: 48000, Layout: audio.Stereo | audio.Centre | audio.LFE | audio.SideLeft | audio.SideRight,
	}
)

func TestCodecs(t *testing.T) {
	const lossy = 2e-4 // ffmpeg's usual MP2 decoder works in 16 bits
	for _, c := range []struct {
		options   string
		format    audio.Format
		tolerance float64
	}{
		{"-c:a s302m -sample_fmt s16", stereo, 0},
		{"-c:a s302m -sample_fmt s32 -bits_per_raw_sample 20 -af volume=0.7", surround, 0},
		{"-c:a s302m -sample_fmt s32 -af volume=0.7", audio.Format{Rate: 48000, Layout: audio.DefaultLayout(8)}, 0},
		{"-c:a mp2 -b:a 192k", stereo, lossy},
		{"-c:a libmp3lame -reservoir 0", audio.Format{Rate: 22050, Layout: audio.Mono}, lossy},
		{"-c:a aac -aac_pns 0 -aac_coder fast", audio.Format{Rate: 44100, Layout: surround.Layout}, lossy},
		{"-c:a aac -aac_pns 0 -aac_coder fast -mpegts_flags latm", stereo, lossy},
		// AC-3 makes up noise, which differs after a loss.
		{"-c:a ac3 -b:a 640k -mpegts_flags system_b", audio.Format{Rate: 44100, Layout: audio.Stereo}, 0.01},
		{"-c:a eac3 -b:a 1536k -channel_layout 5.1(side)", sides, 0.01},
	} {
		t.Run(c.options, func(t *testing.T) {
			t.Parallel()
			stream := encoded(t, c.format, c.options)
			want := decodedByFFmpeg(t, stream)
			origin := firstPTS(stream, 0x100)

			// Every block must come while the input is still open: none may wait for a later frame.
			whole := newRecorder()
			rest, more := io.Pipe()
			ended := make(chan error, 1)
			go func() {
				ended <- ReadTS(io.MultiReader(bytes.NewReader(stream), rest),
					Options{Now: now})(context.Background(), whole)
			}()
			defer more.Close()
			whole.await(t, func() bool { return len(whole.samples()) == len(want) })
			more.Close()
			if <-ended != nil || len(whole.warnings) > 0 || len(whole.chunks) > 0 {
				t.Errorf("it failed, warned %q, or gave video", whole.warnings)
			}
			right := matching(whole.blocks, origin, want, c.tolerance)
			if right != len(whole.blocks) || whole.blocks[0].Format != c.format {
				t.Errorf("%d of %d blocks are right, in %v", right, len(whole.blocks), whole.blocks[0].Format)
			}

			// The block after a loss lacks what overlaps it from the one before.
			middle := len(stream) / size / 2 * size
			damaged := read(t, slices.Concat(stream[:middle], []byte("GGGjunk"), stream[middle+7*size:]), Selection{})
			count := len(damaged.blocks)
			last := func(r *recorder) time.Duration { return time.Duration(r.blocks[len(r.blocks)-1].At) }
			right = matching(damaged.blocks, origin, want, c.tolerance)
			if count == len(whole.blocks) || right < count-2 || count < len(whole.blocks)/3 ||
				last(damaged) != last(whole) {
				t.Errorf("after a loss, %d of %d blocks are right, from %d", right, count, len(whole.blocks))
			}
		})
	}
}
