//go:build e2e

package hls

import (
	"fmt"
	"math"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/input/fetch"
	"github.com/driftless/driftless/internal/testutil/e2e"
)

const (
	// toneInput is 4 s of one tone on the left and another on the right.
	toneInput = "-f lavfi -i aevalsrc=0.4*sin(2*PI*440*t)|0.3*sin(2*PI*1000*t):s=48000:d=4 "
	hlsOutput = " -f hls -hls_time 1 -hls_list_size 0 "
)

// ffmpegIn runs ffmpeg in a folder. A "+" stands for a space within an argument.
func ffmpegIn(t *testing.T, folder, arguments string) {
	t.Helper()
	e2e.Need(t, "ffmpeg")
	cmd := exec.CommandContext(t.Context(), "ffmpeg", "-nostdin", "-v", "error")
	for _, argument := range strings.Fields(arguments) {
		cmd.Args = append(cmd.Args, strings.ReplaceAll(argument, "+", " "))
	}
	cmd.Dir = folder
	if log, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("ffmpeg %s: %v\n%s", arguments, err, log)
	}
}

func writeFile(t *testing.T, folder, name, text string) {
	t.Helper()
	if err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

func openFolder(t *testing.T, folder string) *Stream {
	t.Helper()
	server := httptest.NewServer(http.FileServer(http.Dir(folder)))
	t.Cleanup(server.Close)
	warn := func(problem string) { t.Error(problem) }
	options := Options{URL: server.URL + "/list.m3u8", Scope: fetch.Anywhere, Warn: warn}
	resource, err := fetch.Open(t.Context(), options.URL, options.Scope)
	if err != nil {
		t.Fatal(err)
	}
	defer resource.Body.Close()
	stream, err := Open(t.Context(), resource, options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { stream.Close() })
	return stream
}

// checkTone checks that the first channel is an unbroken tone of 440 Hz, apart from the codec's start and end. Each
// sample of a tone follows from the two before it, so a click, a gap or a wrong pitch shows as a residual.
func checkTone(t *testing.T, s section) {
	t.Helper()
	margin := s.format.Frames(100 * time.Millisecond)
	const step = 10 // frames; with 1, a wrong pitch would hardly show
	factor := 2 * math.Cos(2*math.Pi*440*step/float64(s.format.Rate))
	at := func(frame int64) float64 { return float64(s.samples[frame*int64(s.format.Channels())]) }
	var peak, worst float64
	for frame := margin; frame < s.frames()-margin; frame++ {
		peak = max(peak, at(frame))
		worst = max(worst, math.Abs(at(frame-step)+at(frame+step)-factor*at(frame)))
	}
	if peak < 0.2 || worst > 0.015 {
		t.Errorf("the tone's peak is %.3f, and its worst residual %.4f", peak, worst)
	}
}

func TestStreamsThatFFmpegMakes(t *testing.T) {
	const fmp4 = "-hls_segment_type fmp4 "
	const segmentOutput = " -f segment -segment_time 1 -segment_list list.m3u8 "
	const video = "-f lavfi -i color=s=32x32:r=5:d=4 -c:v mpeg4 -g 5 -map 1 -map 0 "
	for name, arguments := range map[string]string{
		"AAC in TS, encrypted":    "-c:a aac" + hlsOutput + "-hls_key_info_file keyinfo list.m3u8",
		"AAC beside video in TS":  video + "-c:a aac" + hlsOutput + "-hls_flags single_file list.m3u8",
		"AAC beside video in MP4": video + "-c:a aac" + hlsOutput + fmp4 + "-hls_flags single_file list.m3u8",
		"an audio rendition": video + "-c:a aac" + hlsOutput + fmp4 +
			"-var_stream_map a:0,agroup:g+v:0,agroup:g -master_pl_name list.m3u8 v%v.m3u8",
		"E-AC-3 in MP4": "-c:a eac3" + hlsOutput + fmp4 + "list.m3u8",
		"MP3 in MP4":    "-c:a libmp3lame" + hlsOutput + fmp4 + "list.m3u8",
		"FLAC in MP4":   "-c:a flac -strict -2" + hlsOutput + fmp4 + "list.m3u8",
		"LATM in TS":    "-c:a aac" + segmentOutput + "-segment_format_options mpegts_flags=latm %d.ts",
		"packed AAC":    "-c:a aac" + segmentOutput + "%d.aac",
		"packed MP3":    "-c:a libmp3lame" + segmentOutput + "%d.mp3",
		"packed AC-3":   "-c:a ac3" + segmentOutput + "%d.ac3",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			folder := t.TempDir()
			writeFile(t, folder, "key", "a sixteen-letter")
			writeFile(t, folder, "keyinfo", "key\nkey\n")
			ffmpegIn(t, folder, toneInput+arguments)
			stream := openFolder(t, folder)
			sections := readSections(t, stream)
			if len(sections) != 1 {
				t.Fatalf("got %d sections", len(sections))
			}
			all := sections[0]
			checkTone(t, all)
			for _, frames := range []int64{all.frames(), stream.Length()} {
				if got := all.format.Duration(frames); (got - 4*time.Second).Abs() > 100*time.Millisecond {
					t.Errorf("it lasts %v, and says that it lasts %d frames", got, stream.Length())
				}
			}
		})
	}
}

func TestASeekInAACIsExact(t *testing.T) {
	folder := t.TempDir()
	ffmpegIn(t, folder, toneInput+"-c:a aac -aac_pns 0"+hlsOutput+"list.m3u8")
	stream := openFolder(t, folder)
	all := readSamples(t, stream)
	const target = 130_001
	if err := stream.SeekFrame(target); err != nil {
		t.Fatal(err)
	}
	near := func(a, b float32) bool { return math.Abs(float64(a-b)) < 1e-4 }
	if got := readSamples(t, stream); !slices.EqualFunc(got, all[2*target:], near) {
		t.Errorf("got %d samples, which are not the last %d", len(got), len(all)-2*target)
	}
}

func TestDiscontinuitiesChangeTheCodec(t *testing.T) {
	folder := t.TempDir()
	var lines []string
	for i, arguments := range []string{
		"-c:a aac" + hlsOutput, "-c:a ac3 -ar 32000 -af pan=mono|c0=c0" + hlsOutput,
		"-c:a aac -ar 44100" + hlsOutput + "-hls_segment_type fmp4 ",
	} {
		name := fmt.Sprintf("part%d.m3u8", i)
		ffmpegIn(t, folder, toneInput+arguments+name)
		list, err := os.ReadFile(filepath.Join(folder, name))
		if err != nil {
			t.Fatal(err)
		}
		lines = append(lines, strings.Replace(string(list), "#EXT-X-ENDLIST", "#EXT-X-DISCONTINUITY", 1))
	}
	writeFile(t, folder, "list.m3u8", finishedList(lines...))
	var got []audio.Format
	for _, s := range readSections(t, openFolder(t, folder)) {
		checkTone(t, s)
		got = append(got, s.format)
	}
	stereo, mono := audio.DefaultLayout(2), audio.DefaultLayout(1)
	want := []audio.Format{{Rate: 48000, Layout: stereo}, {Rate: 32000, Layout: mono}, {Rate: 44100, Layout: stereo}}
	if !slices.Equal(got, want) {
		t.Errorf("got the formats %v, want %v", got, want)
	}
}
