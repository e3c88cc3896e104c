//go:build e2e

package decode

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"net/http"
	"net/http/httptest"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
	"testing/iotest"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/testutil/e2e"
)

// seekError returns how many frames from its target a seek landed, and the SNR there, by finding the best
// match.
func seekError(got, whole []float32, target, channels int) (frames int, decibels float64) {
	const maxShift = 100
	decibels = math.Inf(-1)
	for shift := -maxShift; shift <= maxShift; shift++ {
		if ratio := snr(got, whole[(target+shift)*channels:]); ratio > decibels {
			frames = shift
			decibels = ratio
		}
	}
	return frames, decibels
}

func TestFFmpegFormatsMatchFFmpeg(t *testing.T) {
	mono := func(rate int) audio.Format { return audio.Format{Rate: rate, Layout: audio.Mono} }
	surround := audio.Format{Rate: 48000, Layout: audio.DefaultLayout(6)}
	const video = "-map 0:v "
	exact := math.Inf(1)
	cases := []struct {
		options  string
		format   audio.Format
		slack    int     // frames by which a seek and the length may be off
		decibels float64 // least SNR after a seek; noise substitution makes some codecs inexact
	}{
		{"-f ipod -c:a alac", cd, 0, exact},
		{"-f adts -aac_pns 0", mono(22050), 0, 60},
		{"-f matroska -c:a flac", mono(44100), 0, exact},
		{"-f wav -c:a adpcm_ms", mono(22050), 0, exact},
		{"-f ogg -c:a libopus", surround, 0, 40},
		{"-f asf -c:a wmav2", mono(44100), 0, exact},
		{"-f spx", mono(16000), 0, exact},
		{"-f ac3", audio.Format{Rate: 44100,
			Layout: audio.Stereo | audio.Centre | audio.LFE | audio.SideLeft | audio.SideRight}, 0, exact},
		{"-f wv", mono(44100), 0, exact},
		{"-f webm -c:a libopus", mono(48000), 48, 40},
		{video + "-f mp4 -c:v mpeg4 -aac_pns 0", mono(22050), 0, 60},
		{video + "-f mpegts", mono(48000), 0, 60},
	}

	// Starting ffmpeg is what takes time, so one run encodes everything and another decodes it.
	targetIn := func(format audio.Format) int { return format.Rate*3/2/6000*6000 + 9777 }
	dir := t.TempDir()
	var sources, encodings, files, decodings string
	for i, c := range cases {
		samples := music(targetIn(c.format)+c.format.Rate/2, c.format.Channels(), 16)
		writeFile(t, dir, fmt.Sprint("in", i), wavFile(c.format, audio.S16LE, samples))
		sources += fmt.Sprintf(" -i in%d", i)
		encodings += fmt.Sprintf(" -map %d:a %s out%d", i+1, c.options, i)
		files += fmt.Sprintf(" -i out%d", i)
		decodings += fmt.Sprintf(" -map %d:a -f f32le want%[1]d", i)
	}
	runIn(t, dir, "ffmpeg -f lavfi -i color=s=16x16:r=5:d=2"+sources+encodings)
	runIn(t, dir, "ffmpeg"+files+decodings)

	for i, c := range cases {
		t.Run(c.options, func(t *testing.T) {
			t.Parallel()
			channels := c.format.Channels()
			target := targetIn(c.format)
			want := floats(readFile(t, dir, fmt.Sprint("want", i)))
			stream := mustOpen(t, newFile(readFile(t, dir, fmt.Sprint("out", i))))
			if stream.Format() != c.format {
				t.Fatalf("the format is %v", stream.Format())
			}
			checkSamples(t, mustReadAll(t, stream), want, 0)
			surplus := int(stream.Length()) - len(want)/channels
			shift, decibels := seekError(readAfterSeek(t, stream, target, 1000), want, target, channels)
			t.Logf("the length is off by %d, and a seek by %d at %.0f dB", surplus, shift, decibels)
			if max(surplus, -surplus, shift, -shift) > c.slack || decibels < c.decibels {
				t.Error("the length or the seek is outside its bound")
			}
		})
	}
}

func TestFFmpegFormatsFromAPipe(t *testing.T) {
	for options, spooled := range map[string]bool{
		"-f ipod -c:a alac":                     true,
		"-f ipod -c:a alac -movflags faststart": false,
	} {
		t.Run(options, func(t *testing.T) {
			t.Parallel()
			stream := mustOpen(t, newPipe(encoded(t, cd, 20000, "ffmpeg -i in "+options+" out")))
			checkSamples(t, mustReadAll(t, stream), music(20000, 2, 16), 0.02)
			if stream.CanSeek() != spooled {
				t.Errorf("CanSeek is %v", stream.CanSeek())
			}
		})
	}
	t.Run("a header that has been read", func(t *testing.T) {
		t.Parallel()
		e2e.Need(t, "ffmpeg")
		if got := mustReadAll(t, mustOpen(t, newPipe(aLawFile(3000)))); len(got) != 2*3000 {
			t.Errorf("got %d samples", len(got))
		}
	})
	t.Run("AAC radio joined in a packet", func(t *testing.T) {
		t.Parallel()
		data := encoded(t, cd, 20000, "ffmpeg -i in -f adts -aac_pns 0 out")
		got := mustReadAll(t, mustOpen(t, newPipe(data[99:])))
		want := ffmpegSamples(t, data)
		checkSNR(t, "its end", got[len(got)-20000:], want[len(want)-20000:], 60)
	})
}

func TestFFmpegErrorsAreShortAndPlain(t *testing.T) {
	t.Parallel()
	data := encoded(t, cd, 40000, "ffmpeg -i in -f ipod -c:a alac -movflags faststart out")
	_, err := Open(Input{ReadCloser: newFile(data[:28])})
	if err == nil || err.Error() != "ffmpeg: moov atom not found" {
		t.Errorf("got %v", err)
	}
	_, err = Open(Input{ReadCloser: newPipe(convert(t, nil, "ffmpeg -f lavfi -i color=s=16x16:d=0.1 -c:v mpeg4 -f matroska out"))})
	checkError(t, err, "not audio")

	part := data[:len(data)/2]
	broken := errors.New("the disk is on fire")
	for input, want := range map[io.ReadCloser]error{
		newFile(part): errTruncated,
		io.NopCloser(io.MultiReader(bytes.NewReader(part), iotest.ErrReader(broken))): broken,
	} {
		if got, err := readFrames(mustOpen(t, input), math.MaxInt); !errors.Is(err, want) || len(got) < 20000 {
			t.Errorf("got %d samples and %v, want %v", len(got), err, want)
		}
	}
}

func TestFFmpegOpensNothingElse(t *testing.T) {
	e2e.Need(t, "ffmpeg")
	var requests atomic.Int32
	mock := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { requests.Add(1) }))
	defer mock.Close()
	t.Setenv("http_proxy", mock.URL)
	t.Setenv("no_proxy", "")
	mustOpen(t, newFile(aLawFile(3000)))

	for _, playlist := range []string{
		"#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n" + mock.URL + "/a.ts\n#EXT-X-ENDLIST\n",
		"ffconcat version 1.0\nfile " + mock.URL + "/a.wav\n",
	} {
		_, err := Open(Input{newFile([]byte(playlist)), "audio/mp4"})
		checkError(t, err, "not audio")
		// Even a playlist that was taken for something else must stay unread.
		input := newFile([]byte(playlist))
		src := mustBuffer(t, input)
		src.mark()
		dec, err := openWithFFmpeg(src, ffmpegFormat{name: "MP4", demuxer: "mov"})
		checkError(t, err, "ffmpeg")
		if err := closeBoth(input, dec); err != nil {
			t.Error(err)
		}
	}
	if requests.Load() > 0 {
		t.Errorf("the mock got %d requests", requests.Load())
	}
}

func TestNothingOutlivesClose(t *testing.T) {
	e2e.Need(t, "ffmpeg")
	data := aLawFile(200_000)
	stalled, writer := io.Pipe()
	go func() { _, _ = writer.Write(data[:len(data)-100]) }()
	for _, input := range []io.ReadCloser{newFile(data), stalled} {
		stream := mustOpen(t, input)
		run := stream.(*blockStream).decoder.(*ffmpegDecoder).run
		stream.Close()
		if run.cmd.ProcessState == nil {
			t.Error("ffmpeg is still running")
		}
		stacks := make([]byte, 1<<20)
		stacks = stacks[:runtime.Stack(stacks, true)]
		for _, busy := range []string{
			"decode.(*inputBuffer)", "decode.(*loopbackInput).ServeHTTP", "(*TCPListener).Accept", "exec.(*Cmd).Wait",
		} {
			if bytes.Contains(stacks, []byte(busy)) {
				t.Errorf("a goroutine is still in %s", busy)
			}
		}
	}
}

func TestLongM4AWithItsIndexAtTheEnd(t *testing.T) {
	t.Parallel()
	const period, repeats = 32 * 4096, 60
	format := audio.Format{Rate: 8000, Layout: audio.Mono}
	input := newFile(encoded(t, format, period, "ffmpeg -i in -af aloop=59:131072 -f ipod -c:a alac -compression_level 0 out"))
	stream := mustOpen(t, input)
	checkSamples(t, readAfterSeek(t, stream, 45*period+777, 2000), music(period, 1, 16)[777:][:2000], 0)
	stream.Close()
	t.Logf("it read %d of %d bytes", input.bytesRead, input.Size())
	if stream.Length() != period*repeats || int64(input.bytesRead) > input.Size()/4 {
		t.Errorf("the length is %d", stream.Length())
	}
}

func TestMIMETypesWithFFmpeg(t *testing.T) {
	e2e.Need(t, "ffmpeg")
	types := slices.Sorted(slices.Values(MIMETypes()))
	if count := len(types); !slices.Contains(types, "audio/x-m4a") || len(slices.Compact(types)) != count {
		t.Errorf("MP4 is missing, or a type is repeated: %v", MIMETypes())
	}
}
