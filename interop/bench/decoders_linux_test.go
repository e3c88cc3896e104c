//go:build bench

package bench

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/driftless/driftless/internal/codec/decode"
)

var (
	givenMusic = flag.String("music", "/usr/share/games/singularity/music/Awakening.ogg",
		"the `file` that is encoded for the decoders (default: from Debian's singularity-music)")
	givenEncoded = flag.String("encoded", "", "a `folder` that keeps the encoded music between runs")
)

// decoderInputs are the files that the decoders are timed on, with ffmpeg's options for making each.
var decoderInputs = []struct{ name, options string }{
	{"mp3-128k.mp3", "-ar 44100 -b:a 128k"},
	{"mp3-320k.mp3", "-ar 44100 -b:a 320k"},
	{"flac-16bit-44k.flac", "-ar 44100 -sample_fmt s16"},
	{"flac-24bit-96k.flac", "-ar 96000 -sample_fmt s32 -compression_level 8"},
	{"vorbis-q3.ogg", "-ar 44100 -c:a libvorbis -q:a 3"},
	{"vorbis-q8.ogg", "-ar 44100 -c:a libvorbis -q:a 8"},
	{"opus-32k.opus", "-c:a libopus -b:a 32k"},
	{"opus-128k.opus", "-c:a libopus -b:a 128k"},
	{"opus-256k.opus", "-c:a libopus -b:a 256k"},
}

// TestMeasureDecoders prints the processor time that decoding takes, beside ffmpeg's for the same file. Both read
// the file and make interleaved floats. ffmpeg's time to start and to open the file is subtracted.
func TestMeasureDecoders(t *testing.T) {
	const rounds = 7
	folder := cmp.Or(*givenEncoded, t.TempDir())
	rows := [][]string{{"file", "driftless, ms a minute", "ffmpeg, ms a minute", "ratio", "range of the ratio"}}
	for _, input := range decoderInputs {
		t.Run(input.name, func(t *testing.T) {
			path := filepath.Join(folder, input.name)
			if _, err := os.Stat(path); err != nil {
				runFFmpeg(t, slices.Concat([]string{"-i", *givenMusic, "-vn"}, strings.Fields(input.options), []string{path}))
			}
			// The two take turns, so that other load on the machine slows both alike.
			var own, ffmpeg, ratios []float64
			for round := range rounds {
				took, length := timeOwnDecoder(t, path)
				own = append(own, 1000*took.Seconds()/length.Minutes())
				ffmpeg = append(ffmpeg, 1000*timeFFmpegDecoder(t, path).Seconds()/length.Minutes())
				ratios = append(ratios, own[round]/ffmpeg[round])
			}
			slices.Sort(own)
			slices.Sort(ffmpeg)
			slices.Sort(ratios)
			rows = append(rows, []string{
				input.name, fmt.Sprintf("%.0f", own[rounds/2]), fmt.Sprintf("%.0f", ffmpeg[rounds/2]),
				fmt.Sprintf("%.2f", ratios[rounds/2]), fmt.Sprintf("%.2f to %.2f", ratios[0], ratios[rounds-1]),
			})
		})
	}
	fmt.Print(markdownTable(rows))
}

// timeOwnDecoder returns the processor time that decoding a file takes, and the length of its audio.
func timeOwnDecoder(t *testing.T, path string) (took, length time.Duration) {
	began := processTime(t)
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	stream, err := decode.Open(decode.Input{ReadCloser: file})
	if err != nil {
		t.Fatal(err)
	}
	samples := make([]float32, 8192)
	var frames int
	for err == nil {
		var n int
		n, err = stream.Read(samples)
		frames += n
	}
	stream.Close()
	if !errors.Is(err, io.EOF) {
		t.Fatal(err)
	}
	return processTime(t) - began, stream.Format().Duration(int64(frames))
}

// processTime counts every thread, and so the garbage collector, and every child that has ended.
func processTime(t *testing.T) (total time.Duration) {
	for _, who := range []int{unix.RUSAGE_SELF, unix.RUSAGE_CHILDREN} {
		var usage unix.Rusage
		if err := unix.Getrusage(who, &usage); err != nil {
			t.Fatal(err)
		}
		total += time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
	}
	return total
}

func timeFFmpegDecoder(t *testing.T, path string) time.Duration {
	input := []string{"-threads", "1", "-i", path}
	output := strings.Fields("-c:a pcm_f32le -f null -")
	startUp := runFFmpeg(t, slices.Concat(input, []string{"-frames:a", "1"}, output))
	return runFFmpeg(t, slices.Concat(input, output)) - startUp
}

// runFFmpeg returns the processor time that ffmpeg took.
func runFFmpeg(t *testing.T, args []string) time.Duration {
	cmd := exec.CommandContext(t.Context(), "ffmpeg", append([]string{"-nostdin", "-v", "error"}, args...)...)
	if output, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v: %v\n%s", cmd, err, output)
	}
	return cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
}
