//go:build bench

package bench

import (
	"fmt"
	"math"
	"os"
	"runtime"
	"slices"
	"testing"
	"text/tabwriter"
	"time"

	"golang.org/x/sys/unix"
	"gonum.org/v1/gonum/mat"

	"github.com/driftless/driftless/internal/audio/resample"
)

const (
	resampledBlock  = 480 // frames, as a feed asks for them
	resampledFrames = 100 * resampledBlock
	resampledMargin = 8192 // frames of input beyond those, for a filter's reach and its buffers
	highestTone     = 18000
)

// conversion is a pair of nominal rates, and a drift on top of them.
type conversion struct {
	in, out int
	drift   float64
}

// step is the number of input frames to an output frame.
func (c conversion) step() float64 { return float64(c.in) / float64(c.out) * c.drift }

// stereoTone holds one signal in both layouts, so that no resampler pays for rearranging it.
type stereoTone struct {
	planes      [][]float32
	interleaved []float32
}

// resampler starts on a tone. Each call of next fills a block with the interleaved frames that follow.
type resampler struct {
	name  string
	start func(conversion, stereoTone) (next func(block []float32))
}

// BenchmarkResamplers prints a table of the resampler beside libsoxr's and libsamplerate's, at
// ratios that could change at any time. Run it with -benchtime 1x.
func BenchmarkResamplers(b *testing.B) {
	resamplers := []resampler{
		{"driftless", startOwnResampler},
		{"libsoxr, variable rate", variableRateSoxr(b)},
		{"libsamplerate, best", libsamplerate(b, sincBest)},
		{"libsamplerate, medium", libsamplerate(b, sincMedium)},
	}
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "\nconversion\tresampler\tns a stereo frame\tworst SINAD, dB\tworst level error, dB")
	for _, c := range []conversion{{48000, 48000, 1.0001}, {48000, 48000, 0.9999}, {44100, 48000, 1}} {
		for i, s := range scoreResamplers(b, c, resamplers) {
			slices.Sort(s.nanos)
			fmt.Fprintf(table, "%d to %d Hz, ratio %.5f\t%s\t%.1f\t%.1f\t%.4f\n",
				c.in, c.out, c.step(), resamplers[i].name, s.nanos[len(s.nanos)/2], slices.Min(s.sinads),
				slices.Max(s.levelErrors))
		}
	}
	table.Flush()
}

type resamplerScore struct{ nanos, sinads, levelErrors []float64 }

// scoreResamplers measures the resamplers in turn at each tone, so that other load on the machine slows all alike.
func scoreResamplers(b *testing.B, c conversion, resamplers []resampler) []resamplerScore {
	scores := make([]resamplerScore, len(resamplers))
	out := make([]float32, 2*resampledFrames)
	for hertz := highestTone; hertz > 0; hertz -= 499 {
		omega := 2 * math.Pi * float64(hertz) / float64(c.in)
		tone := newStereoTone(omega, int(resampledFrames*c.step())+resampledMargin)
		for i, r := range resamplers {
			clear(out)
			next := r.start(c, tone)
			s := &scores[i]
			began := threadTime(b)
			for block := range slices.Chunk(out, 2*resampledBlock) {
				next(block)
			}
			s.nanos = append(s.nanos, float64(threadTime(b)-began)/resampledFrames)
			for channel := range 2 {
				level, sinad := fitStereoTone(b, out[len(out)*3/4:], channel, omega*c.step())
				s.sinads = append(s.sinads, sinad)
				s.levelErrors = append(s.levelErrors, math.Abs(level))
			}
		}
	}
	return scores
}

func threadTime(b *testing.B) time.Duration {
	var now unix.Timespec
	if err := unix.ClockGettime(unix.CLOCK_THREAD_CPUTIME_ID, &now); err != nil {
		b.Fatal(err)
	}
	return time.Duration(now.Nano())
}

func newStereoTone(omega float64, frames int) stereoTone {
	tone := stereoTone{[][]float32{make([]float32, frames), make([]float32, frames)}, make([]float32, 0, 2*frames)}
	for i := range frames {
		left, right := math.Sincos(omega * float64(i))
		tone.planes[0][i], tone.planes[1][i] = float32(left), float32(right)
		tone.interleaved = append(tone.interleaved, float32(left), float32(right))
	}
	return tone
}

// fitStereoTone returns one channel's level and SINAD in dB. The fit leaves the phase free to slide,
// so that neither a delay nor a rounded ratio counts as noise.
func fitStereoTone(b *testing.B, samples []float32, channel int, omega float64) (level, sinad float64) {
	frames := len(samples) / 2
	shapes := mat.NewDense(frames, 4, nil)
	heard := mat.NewVecDense(frames, nil)
	for i := range frames {
		sin, cos := math.Sincos(omega * float64(i))
		slide := float64(i)/float64(frames) - 0.5
		shapes.SetRow(i, []float64{sin, cos, slide * sin, slide * cos})
		heard.SetVec(i, float64(samples[2*i+channel]))
	}
	var weights, tone, rest mat.VecDense
	if err := weights.SolveVec(shapes, heard); err != nil {
		b.Fatal(err)
	}
	tone.MulVec(shapes, &weights)
	rest.SubVec(heard, &tone)
	return 20 * math.Log10(math.Hypot(weights.AtVec(0), weights.AtVec(1))), 20 * math.Log10(tone.Norm(2)/rest.Norm(2))
}

func startOwnResampler(c conversion, tone stereoTone) func([]float32) {
	kernel := resample.NewKernel(c.in, c.out)
	walk := resample.Trajectory{Start: float64(kernel.HalfWidth()), Step: c.step()}
	return func(block []float32) {
		clear(block)
		kernel.Add(block, tone.planes, walk)
		walk.Start = walk.At(len(block) / 2)
	}
}
