//go:build bench

package lossless

import (
	"bytes"
	"flag"
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/audio/resample"
	"github.com/driftless/driftless/internal/testutil/e2e"
)

const (
	ascMusic = "/usr/share/games/asc/music"
	fileRate = 44100
	feedRate = 48000
	// noiseAndTone is an ffmpeg filter graph: noise below 8 kHz on the left, and a pure tone on the right.
	noiseAndTone = "anoisesrc=r=16000:a=0.17:d=10:seed=1,aresample=44100:resampler=soxr[left];" +
		"aevalsrc=0.5*sin(2*PI*997*t):d=10[right];[left][right]join,aformat=s16"
)

// TestMeasureBesideFLAC prints a table of both formats beside the flac program, on a test signal, on asc-music, and
// on each folder of music that follows -args.
func TestMeasureBesideFLAC(t *testing.T) {
	e2e.Need(t, "ffmpeg", "flac")
	fmt.Println("| signal | bits | `flac -5`, Mbit/s | first format | second format | second, at worst |")
	fmt.Println("| --- | --- | --- | --- | --- | --- |")
	printSizes(t, "noise and a tone", [][]float32{feedOf(t, "-filter_complex", noiseAndTone)})
	for _, folder := range append([]string{ascMusic}, flag.Args()...) {
		feeds := feedsIn(t, folder)
		printSizes(t, fmt.Sprintf("%s, %d tracks", folder, len(feeds)), feeds)
	}
}

// TestMeasureBlockLengths prints what dithered music takes in the second format, by the audio in each call of Encode.
func TestMeasureBlockLengths(t *testing.T) {
	e2e.Need(t, "ffmpeg")
	const headers = 20 + 8 + 12 // IPv4, UDP and RTP
	music := slices.Concat(feedsIn(t, ascMusic)...)
	fmt.Println("| block, ms | packets a second | Mbit/s with headers |")
	fmt.Println("| --- | --- | --- |")
	for _, milliseconds := range []int{15, 20, 40, 60, 100, 170} {
		c := secondFormat(2)
		*c.dither = true
		total, packets := c.measure(music, milliseconds)
		seconds := secondsOf(music)
		fmt.Printf("| %d | %.0f | %.3f |\n", milliseconds, packets/seconds, (total+headers*packets)*8e-6/seconds)
	}
}

// printSizes prints a row for 16 bits and one for 24. The same samples go to flac and to both formats.
func printSizes(t *testing.T, name string, feeds [][]float32) {
	const milliseconds = 40
	for _, encoding := range []audio.Encoding{audio.S16LE, audio.S24LE} {
		var seconds, flac, first, second, worst float64
		for _, feed := range feeds {
			samples := slices.Clone(feed)
			if encoding == audio.S16LE {
				mix.Dither16(samples)
			}
			pcm := encoding.Append(nil, samples)
			encoding.Decode(samples, pcm)
			flacBytes := float64(len(output(t, pcm, "flac", "-5", "--stdout", "--no-padding", "--no-seektable",
				"--force-raw-format", "--endian=little", "--sign=signed", "--channels=2",
				fmt.Sprint("--bps=", 8*encoding.Bytes), fmt.Sprint("--sample-rate=", feedRate), "-")))
			firstBytes, _ := firstFormat(2).measure(samples, milliseconds)
			secondBytes, _ := secondFormat(2).measure(samples, milliseconds)
			seconds += secondsOf(samples)
			flac += flacBytes
			first += firstBytes
			second += secondBytes
			worst = max(worst, secondBytes/flacBytes)
		}
		fmt.Printf("| %s | %d | %.2f | %.1f %% | %.1f %% | %.1f %% |\n",
			name, 8*encoding.Bytes, flac*8e-6/seconds, 100*first/flac, 100*second/flac, 100*worst)
	}
}

// measure encodes a feed in blocks, and returns the bytes in its payloads and their number.
func (c codec) measure(feed []float32, milliseconds int) (total, packets float64) {
	for part := range slices.Chunk(feed, feedRate*milliseconds/1000*c.channels) {
		for _, payload := range c.payloads(part) {
			total += float64(len(payload))
			packets++
		}
	}
	return total, packets
}

func secondsOf(feed []float32) float64 { return float64(len(feed)) / 2 / feedRate }

// feedsIn returns the feed of the time from 30 to 40 s in each of a folder's tracks that is so long.
func feedsIn(t *testing.T, folder string) (feeds [][]float32) {
	tracks, err := filepath.Glob(filepath.Join(folder, "*.*"))
	if err != nil {
		t.Fatal(err)
	}
	for _, track := range tracks {
		if feed := feedOf(t, "-ss", "30", "-t", "10", "-i", track); secondsOf(feed) > 9.9 {
			feeds = append(feeds, feed)
		}
	}
	if feeds == nil {
		t.Fatalf("%s has no music", folder)
	}
	return feeds
}

// feedOf returns the stereo feed of what ffmpeg makes of input, for a card that runs 80 ppm fast.
func feedOf(t *testing.T, input ...string) []float32 {
	data := output(t, nil, "ffmpeg", append(input, "-ac", "2", "-ar", fmt.Sprint(fileRate), "-f", "f32le", "-")...)
	samples := make([]float32, len(data)/4)
	audio.F32LE.Decode(samples, data)
	planes := make([][]float32, 2)
	for i, s := range samples {
		planes[i%2] = append(planes[i%2], s)
	}
	kernel := resample.NewKernel(fileRate, feedRate)
	path := resample.Trajectory{Start: float64(kernel.HalfWidth()), Step: float64(fileRate) / feedRate / 1.00008}
	frames := max(0, int((float64(len(planes[0])-1)-2*path.Start)/path.Step))
	feed := make([]float32, 2*frames)
	kernel.Add(feed, planes, path)
	return feed
}

// output runs a program on input.
func output(t *testing.T, input []byte, program string, arguments ...string) []byte {
	command := exec.Command(program, arguments...)
	command.Stdin = bytes.NewReader(input)
	var messages bytes.Buffer
	command.Stderr = &messages
	data, err := command.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", program, err, &messages)
	}
	return data
}
