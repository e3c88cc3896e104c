package decode

import (
	"bytes"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"os"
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

// smallReads is a reader that cannot seek, and returns short pieces that split frames and headers.
type smallReads struct {
	io.Reader
	random *rand.Rand
}

func newPipe(data []byte) io.ReadCloser {
	return io.NopCloser(smallReads{bytes.NewReader(data), seeded()})
}

func (r smallReads) Read(p []byte) (int, error) {
	return r.Reader.Read(p[:min(len(p), 1+r.random.IntN(97))])
}

func seeded() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

func noiseBytes(n int) []byte {
	data := make([]byte, n)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data) // it never fails
	return data
}

// music returns a different tone in each channel plus bursts of noise, quantised to a bit depth.
func music(frames, channels, bits int) []float32 {
	random := seeded()
	scale := math.Ldexp(1, min(bits, 24)-1)
	samples := make([]float32, frames*channels)
	for i := range samples {
		frame := i / channels
		channel := i % channels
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

// readFrames reads up to limit frames. The error is nil at a clean end.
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
	piped := mustOpen(t, newPipe(data))
	if piped.Format() != format {
		t.Fatalf("the format is %v, want %v", piped.Format(), format)
	}
	if piped.CanSeek() || piped.SeekFrame(0) == nil {
		t.Error("a pipe claims to seek")
	}
	whole := mustReadAll(t, piped)
	checkSamples(t, whole, want, tolerance)

	stream := mustOpen(t, newFile(data))
	length := stream.Length()
	frames := len(whole) / format.Channels()
	checkSeeks(t, stream, whole, frames*2/3, frames+5000, 0, frames, max(0, frames-1), frames/3, math.MaxInt)
	return length
}

// checkSeeks checks that a seek to each target gives exactly the samples that reading from the start gave.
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
		want = want[:min(len(want), span*channels)]
		if err != nil || !slices.Equal(got, want) {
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
	size := []byte{byte(n >> 21 & 127), byte(n >> 14 & 127), byte(n >> 7 & 127), byte(n & 127)}
	return slices.Concat([]byte("ID3\x04\x00\x00"), size, body)
}

func id3v1() []byte { return append([]byte("TAG"), make([]byte, id3v1Size-3)...) }

func readFile(t testing.TB, dir, name string) []byte {
	t.Helper()
	out, err := os.ReadFile(filepath.Join(dir, name))
	if err != nil {
		t.Fatal(err)
	}
	return out
}

// snr returns the ratio in dB of want to the difference between got and want. A wrong level, pitch or position
// makes it small.
func snr(got, want []float32) float64 {
	var signal, noise float64
	for i := range min(len(got), len(want)) {
		difference := float64(got[i] - want[i])
		signal += float64(want[i] * want[i])
		noise += difference * difference
	}
	return 10 * math.Log10(signal/noise)
}

func checkSNR(t *testing.T, what string, got, want []float32, decibels float64) {
	t.Helper()
	ratio := snr(got, want)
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

// testFile returns a file of testdata, whose README says how each was made.
func testFile(t testing.TB, name string) []byte {
	t.Helper()
	return readFile(t, "testdata", name)
}

func mustBuffer(t *testing.T, reader io.Reader) *inputBuffer {
	t.Helper()
	src, err := newInputBuffer(reader)
	if err != nil {
		t.Fatal(err)
	}
	return src
}
