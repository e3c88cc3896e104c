//go:build e2e

package decode

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/testutil/e2e"
)

// convert runs a command in a folder where data is the file "in", and returns the file "out".
func convert(t testing.TB, data []byte, command string) []byte {
	t.Helper()
	dir := t.TempDir()
	writeFile(t, dir, "in", data)
	runIn(t, dir, command)
	return readFile(t, dir, "out")
}

func writeFile(t testing.TB, dir, name string, data []byte) {
	t.Helper()
	if err := os.WriteFile(filepath.Join(dir, name), data, 0o600); err != nil {
		t.Fatal(err)
	}
}

func runIn(t testing.TB, dir, command string) {
	t.Helper()
	words := strings.Fields(command)
	e2e.Need(t, words[0])
	cmd := exec.CommandContext(t.Context(), words[0], words[1:]...)
	cmd.Dir = dir
	if output, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", command, err, output)
	}
}

func ffmpegSamples(t *testing.T, data []byte) []float32 {
	t.Helper()
	return floats(convert(t, data, "ffmpeg -i in -f f32le out"))
}

func floats(raw []byte) []float32 {
	samples := make([]float32, len(raw)/4)
	audio.F32LE.Decode(samples, raw)
	return samples
}

// encoded returns music that a command has encoded; see convert.
func encoded(t testing.TB, format audio.Format, frames int, command string) []byte {
	t.Helper()
	return convert(t, wavFile(format, audio.S16LE, music(frames, format.Channels(), 16)), command)
}
