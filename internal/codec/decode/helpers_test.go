package decode

import (
	"bytes"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/driftless/driftless/internal/audio"
)

// file is a seekable input that counts its use.
type file struct {
	*bytes.Reader
	bytesRead, closes int
}

func newFile(data []byte) *file { return &file{Reader: bytes.NewReader(data)} }

func (f *file) Read(p []byte) (int, error) {
	n, err := f.Reader.Read(p)
	f.bytesRead += n
	return n, err
}

func (f *file) Close() error {
	f.closes++
	return nil
}

// trickle cannot seek, and gives pieces that split frames and headers.
type trickle struct {
	io.Reader
	random *rand.Rand
}

func newTrickle(data []byte) io.ReadCloser {
	return io.NopCloser(trickle{bytes.NewReader(data), seeded()})
}

func (r trickle) Read(p []byte) (int, error) {
	return r.Reader.Read(p[:min(len(p), 1+r.random.IntN(97))])
}

func seeded() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

func noiseBytes(n int) []byte {
	data := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	return data
}

// music is a different tone in each channel under bursts of noise, on the grid of so many bits.
func music(frames, channels, bits int) []float32 {
	random, scale := seeded(), math.Ldexp(1, min(bits, 24)-1)
	samples := make([]float32, frames*channels)
	for i := range samples {
		frame, channel := i/channels, i%channels
		v := 0.4*math.Sin(float64(frame)*0.05*float64(channel+1)) + 0.2*(random.Float64()-0.5)*float64(frame/3000%2)
		samples[i] = float32(math.Round(v*scale) / scale)
	}
	return samples
}

func mustOpen(t *testing.T, input io.ReadCloser) audio.Stream {
	t.Helper()
	stream, err := Open(Input{ReadCloser: input})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { stream.Close() })
	return stream
}

// readFrames returns a nil error at a clean end.
func readFrames(stream audio.Stream, limit int) (samples []float32, err error) {
	channels := stream.Format().Channels()
	buffer := make([]float32, 701*channels+channels/2)
	for len(samples)/channels < limit && err == nil {
		var n int
		n, err = stream.Read(buffer)
		samples = append(samples, buffer[:n*channels]...)
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return samples[:min(len(samples)/channels, limit)*channels], err
}

func mustReadAll(t *testing.T, stream audio.Stream) []float32 {
	t.Helper()
	samples, err := readFrames(stream, math.MaxInt)
	if err != nil {
		t.Fatalf("after %d samples: %v", len(samples), err)
	}
	return samples
}

func checkSamples(t *testing.T, got, want []float32, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("got %d samples, want %d", len(got), len(want))
	}
	for i := range got {
		if !(math.Abs(float64(got[i]-want[i])) <= tolerance) {
			t.Fatalf("sample %d of %d is %v, want %v", i, len(got), got[i], want[i])
		}
	}
}

// checkDecodes reads data as a file and as a pipe, and seeks in it. It returns the stated length.
func checkDecodes(t *testing.T, data []byte, format audio.Format, want []float32, tolerance float64) int64 {
	t.Helper()
	piped := mustOpen(t, newTrickle(data))
	if piped.Format() != format {
		t.Fatalf("the format is %v, want %v", piped.Format(), format)
	}
	if piped.CanSeek() || piped.SeekFrame(0) == nil {
		t.Error("a pipe claims to seek")
	}
	whole := mustReadAll(t, piped)
	checkSamples(t, whole, want, tolerance)

	stream := mustOpen(t, newFile(data))
	length, frames := stream.Length(), len(whole)/format.Channels()
	checkSeeks(t, stream, whole, frames*2/3, frames+5000, 0, frames, max(0, frames-1), frames/3, math.MaxInt)
	return length
}

// checkSeeks wants the very samples that reading from the start gives.
func checkSeeks(t *testing.T, stream audio.Stream, whole []float32, targets ...int) {
	t.Helper()
	const span = 1200
	channels := stream.Format().Channels()
	for _, target := range targets {
		if err := stream.SeekFrame(int64(target)); err != nil {
			t.Fatalf("seeking to %d: %v", target, err)
		}
		got, err := readFrames(stream, span)
		want := whole[min(target, len(whole)/channels)*channels:]
		if want = want[:min(len(want), span*channels)]; err != nil || !slices.Equal(got, want) {
			t.Fatalf("after seeking to %d: %d samples that are not the %d wanted, error %v", target, len(got), len(want), err)
		}
	}
}

func checkError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got the error %v, want one with %q", err, want)
	}
}

func id3v2(body []byte) []byte {
	n := len(body)
	return append([]byte{'I', 'D', '3', 4, 0, 0, byte(n >> 21 & 127), byte(n >> 14 & 127), byte(n >> 7 & 127), byte(n & 127)}, body...)
}

func id3v1() []byte { return append([]byte("TAG"), make([]byte, id3v1Size-3)...) }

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
	needProgram(t, words[0])
	cmd := exec.CommandContext(t.Context(), words[0], words[1:]...)
	cmd.Dir = dir
	if output, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", command, err, output)
	}
}

func readFile(t testing.TB, dir, name string) []byte {
	t.Helper()
	out, err := os.ReadFile(filepath.Join(dir, name))
	if err != nil {
		t.Fatal(err)
	}
	return out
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

func skipIfShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("it is slow")
	}
}

func needProgram(t testing.TB, name string) {
	t.Helper()
	if _, err := exec.LookPath(name); err != nil {
		if os.Getenv("CI") != "" {
			t.Fatalf("CI must have %s installed", name)
		}
		t.Skipf("%s is not installed", name)
	}
}

// encoded is music that has been through a command.
func encoded(t testing.TB, format audio.Format, frames int, command string) []byte {
	t.Helper()
	return convert(t, wavFile(format, audio.S16LE, music(frames, format.Channels(), 16)), command)
}

// agreement is how many decibels the difference lies below want. A wrong level, pitch or place ruins it.
func agreement(got, want []float32) float64 {
	var signal, noise float64
	for i := range min(len(got), len(want)) {
		difference := float64(got[i] - want[i])
		signal += float64(want[i] * want[i])
		noise += difference * difference
	}
	return 10 * math.Log10(signal/noise)
}

func checkAgreement(t *testing.T, what string, got, want []float32, decibels float64) {
	t.Helper()
	ratio := agreement(got, want)
	t.Logf("%s: %.0f dB", what, ratio)
	if len(got) != len(want) || !(ratio >= decibels) {
		t.Errorf("%s: %d samples that agree to %.1f dB, want %d and %.0f dB", what, len(got), ratio, len(want), decibels)
	}
}

func readAfterSeek(t *testing.T, stream audio.Stream, target, frames int) []float32 {
	t.Helper()
	if err := stream.SeekFrame(int64(target)); err != nil {
		t.Fatalf("seeking to %d: %v", target, err)
	}
	got, err := readFrames(stream, frames)
	if err != nil {
		t.Fatalf("after seeking to %d: %v", target, err)
	}
	return got
}
