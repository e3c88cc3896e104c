//go:build e2e

package mpegts

import (
	"bytes"
	"fmt"
	"os/exec"
	"slices"
	"testing"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/testutil/e2e"
	"github.com/driftless/driftless/internal/timing/clock"
)

// With the e2e tag, every channel count is tried at every starting frame.
func init() {
	seeds = nil
	for seed := range 32 {
		seeds = append(seeds, seed)
	}
}

func ffmpeg(t *testing.T, input []byte, arguments ...string) []byte {
	e2e.Need(t, "ffmpeg")
	command := exec.Command("ffmpeg", append([]string{"-v", "error"}, arguments...)...)
	command.Stdin = bytes.NewReader(input)
	command.Stderr = t.Output()
	output, err := command.Output()
	if err != nil {
		t.Fatal(err)
	}
	return output
}

func TestFFmpegAgreesOnEveryBit(t *testing.T) {
	for _, channels := range []int{2, 6} {
		var stream []byte
		samples := noise(0, 5000, channels)
		pcm := audio.S24LE.Append(nil, samples)
		NewMuxer(channels, func(d []byte) { stream = append(stream, d...) }).Write(wrapFrame-2000, samples)
		if !bytes.Equal(ffmpeg(t, stream, "-f", "mpegts", "-i", "-", "-f", "s24le", "-"), pcm) {
			t.Errorf("%d channels: ffmpeg decodes other samples", channels)
		}

		raw := []string{
			"-f", "s24le", "-ar", "48000", "-ac", fmt.Sprint(channels), "-i", "-", "-c", "s302m", "-strict", "-2",
		}
		var got []float32
		NewDemuxer(channels, func(_ clock.Frame, s []float32) { got = append(got, s...) }).
			Write(ffmpeg(t, pcm, append(raw, "-f", "mpegts", "-")...), 0)
		if !slices.Equal(got, samples) {
			t.Errorf("%d channels: we decode other samples", channels)
		}

		const frames = 2*blockFrames + 1 // decoders pass over the framing bits, so the bytes are compared
		theirs := ffmpeg(t, pcm[:frames*channels*3], append(raw, "-map", "0", "-f", "data", "-")...)
		if !bytes.Equal((&aes3{channels: channels}).append(nil, 0, samples[:frames*channels]), theirs) {
			t.Errorf("%d channels: ffmpeg encodes other bytes", channels)
		}
	}
}
