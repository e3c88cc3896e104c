//go:build e2e

package capture

import (
	"bytes"
	"os/exec"
	"testing"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/testutil/e2e"
)

func TestACompressedFileIsDecoded(t *testing.T) {
	e2e.Need(t, "ffmpeg")
	samples := ramp(20000)
	encode := exec.Command("ffmpeg", "-i", "-", "-f", "flac", "-")
	encode.Stdin = bytes.NewReader(audio.WAV(mono, audio.S16LE, samples))
	flac, err := encode.Output()
	must(t, err)
	l := receiveFrom(t, served(t, Stream(bytes.NewReader(flac), Raw{})))
	l.expect(0, mono, samples)
	must(t, l.outcome())
}
