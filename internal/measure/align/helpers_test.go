package align

import (
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/resample"
	"github.com/driftless/driftless/internal/measure/match"
	"github.com/driftless/driftless/internal/measure/sim"
)

// sound is a synthetic recording, with a slice for each channel.
type sound struct {
	rate   int
	planes [][]float32
}

// split de-interleaves samples.
func split(samples []float32, rate, channels int) sound {
	s := sound{rate, make([][]float32, channels)}
	for i, v := range samples {
		s.planes[i%channels] = append(s.planes[i%channels], v)
	}
	return s
}

// tune returns stereo music, the same for the same seed.
func tune(seconds int, seed uint64) sound {
	music := sim.Music(rate, time.Duration(seconds)*time.Second, seed)
	return split(music, rate, 2).mix([]float32{0.5, 0}, []float32{0, 0.5})
}

// mix makes a channel from each row of gains.
func (s sound) mix(rows ...[]float32) sound {
	out := sound{rate: s.rate}
	for _, gains := range rows {
		plane := make([]float32, len(s.planes[0]))
		for c, gain := range gains {
			for i, v := range s.planes[c] {
				plane[i] += gain * v
			}
		}
		out.planes = append(out.planes, plane)
	}
	return out
}

// each returns a copy in which change has been applied to every channel.
func (s sound) each(change func(channel int, plane []float32) []float32) sound {
	out := sound{rate: s.rate}
	for c, plane := range s.planes {
		out.planes = append(out.planes, change(c, slices.Clone(plane)))
	}
	return out
}

// cut returns the part between two times, in seconds.
func (s sound) cut(from, to int) sound {
	return s.each(func(_ int, p []float32) []float32 { return p[from*s.rate : to*s.rate] })
}

func (s sound) looped(times int) sound {
	return s.each(func(_ int, p []float32) []float32 { return slices.Repeat(p, times) })
}

func (s sound) plus(t sound, gain float32) sound {
	return s.each(func(c int, p []float32) []float32 {
		for i := range p {
			p[i] += gain * t.planes[c][i]
		}
		return p
	})
}

// noisy adds white noise at a signal-to-noise ratio, in decibels, to each channel.
func (s sound) noisy(decibels float64) sound {
	random := rand.New(rand.NewPCG(7, 0))
	return s.each(func(_ int, p []float32) []float32 {
		level := math.Sqrt(power(p)) * math.Pow(10, -decibels/20)
		for i := range p {
			p[i] += float32(level * random.NormFloat64())
		}
		return p
	})
}

func power(samples []float32) (mean float64) {
	for _, v := range samples {
		mean += float64(v) * float64(v) / float64(len(samples))
	}
	return mean
}

// played resamples the sound to a rate, on the timeline that the line leads to, and returns that
// timeline's first seconds.
func (s sound) played(line match.Line, seconds float64, rate int) sound {
	kernel := resample.NewKernel(s.rate, rate)
	inverse := line.Inverse()
	margin := make([]float32, 20*s.rate)
	out := s.each(func(_ int, p []float32) []float32 {
		samples := make([]float32, int(seconds*float64(rate)))
		kernel.Add(samples, [][]float32{slices.Concat(margin, p, margin)}, resample.Trajectory{
			Start: float64(len(margin)) + inverse.At(0)*float64(s.rate),
			Step:  inverse.Stretch * float64(s.rate) / float64(rate),
		})
		return samples
	})
	out.rate = rate
	return out
}

func (s sound) saveAs(t testing.TB, path string, e audio.Encoding) string {
	t.Helper()
	var samples []float32
	for i := range s.planes[0] {
		for _, plane := range s.planes {
			samples = append(samples, plane[i])
		}
	}
	format := audio.Format{Rate: s.rate, Layout: audio.DefaultLayout(len(s.planes))}
	writeFile(t, path, e.Append(audio.ExtensibleWAVHeader(format, e, int64(len(samples)*e.Bytes)), samples))
	return path
}

func (s sound) save(t testing.TB) string {
	t.Helper()
	return s.saveAs(t, filepath.Join(t.TempDir(), "sound.wav"), audio.S16LE)
}

func writeFile(t testing.TB, path string, data []byte) {
	t.Helper()
	must(t, os.MkdirAll(filepath.Dir(path), 0o700))
	must(t, os.WriteFile(path, data, 0o600))
}

// decodeFile decodes at most the given number of seconds of a file.
func decodeFile(t testing.TB, path string, seconds int) (sound, audio.Layout) {
	t.Helper()
	stream, err := open(path)
	must(t, err)
	defer stream.Close()
	format := stream.Format()
	samples := make([]float32, seconds*format.Rate*format.Channels())
	filled := 0
	for filled < len(samples) {
		n, err := stream.Read(samples[filled:])
		filled += n * format.Channels()
		if errors.Is(err, io.EOF) {
			break
		}
		must(t, err)
	}
	return split(samples[:filled], format.Rate, format.Channels()), format.Layout
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func expectLine(t testing.TB, got Result, want match.Line) {
	t.Helper()
	ms, ppm := 1e3*(got.Offset-want.Offset), 1e6*(got.Stretch-want.Stretch)
	t.Logf("off by %.4f ms and %.3f ppm, with confidence %.2f", ms, ppm, got.Confidence)
	if !(math.Abs(ms) <= 1 && math.Abs(ppm) <= 10) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}
