package decode

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"net/http"
	"net/http/httptest"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/iotest"

	"github.com/driftless/driftless/internal/audio"
)

// aLawFile needs ffmpeg to be read, but not to be made.
func aLawFile(frames int) []byte {
	format := formatChunk(cd, audio.Encoding{Bytes: 1}, false)
	format[chunkHeaderSize] = wavALaw
	return riff(format, chunk("data", noiseBytes(2*frames)))
}

// seekError finds how many frames from its target a seek landed, by where the samples fit best.
func seekError(got, whole []float32, target, channels int) (frames int, decibels float64) {
	const reach = 100
	decibels = math.Inf(-1)
	for shift := -reach; shift <= reach; shift++ {
		if ratio := agreement(got, whole[(target+shift)*channels:]); ratio > decibels {
			frames, decibels = shift, ratio
		}
	}
	return frames, decibels
}

func TestForeignFormatsMatchFFmpeg(t *testing.T) {
	mono := func(rate int) audio.Format { return audio.Format{Rate: rate, Layout: audio.Mono} }
	surround := audio.Format{Rate: 16000, Layout: audio.DefaultLayout(6)}
	const video = "-map 0:v "
	exact := math.Inf(1)
	cases := []struct {
		options  string
		format   audio.Format
		slack    int     // frames by which a seek and the length may be off
		decibels float64 // after a seek; codecs that make up noise make up other noise
	}{
		{"-f ipod -c:a alac", cd, 0, exact},
		{"-f adts -aac_pns 0", mono(22050), 0, 60},
		{"-f matroska -c:a flac", mono(44100), 0, exact},
		{"-f wav -c:a adpcm_ms", mono(22050), 0, exact},
		{"-f ogg -c:a libvorbis", surround, 0, 60},
		{"-f asf -c:a wmav2", mono(44100), 0, 60},
		{"-f mp2", mono(32000), 0, 60},
		{"-f mp3", mono(8000), 0, 60},
		{"-f ac3", audio.Format{Rate: 44100, Layout: audio.Stereo | audio.Centre | audio.LFE | audio.SideLeft | audio.SideRight}, 0, exact},
		{"-f wv", mono(44100), 0, exact},
		{"-f webm -c:a libopus", mono(48000), 48, 40},
		{video + "-f mp4 -c:v mpeg4 -aac_pns 0", mono(22050), 0, 60},
		{video + "-f mpegts", mono(48000), 0, 60},
	}
	if testing.Short() {
		cases = cases[:2]
	} else if os.Getenv("CI") == "" {
		cases = cases[:5] // one for each way to seek; each further format costs half a second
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
			channels, target := c.format.Channels(), targetIn(c.format)
			want, stream := floats(readFile(t, dir, fmt.Sprint("want", i))), mustOpen(t, newFile(readFile(t, dir, fmt.Sprint("out", i))))
			if stream.Format() != c.format {
				t.Fatalf("the format is %v", stream.Format())
			}
			checkSamples(t, mustReadAll(t, stream), want, 0)
			surplus := int(stream.Length()) - len(want)/channels
			shift, decibels := seekError(readAfterSeek(t, stream, target, 1000), want, target, channels)
			t.Logf("the length is off by %d, and a seek by %d at %.0f dB", surplus, shift, decibels)
			if max(surplus, -surplus, shift, -shift) > c.slack || decibels < c.decibels {
				t.Error("that is too far")
			}
		})
	}
}

func TestForeignFormatsFromAPipe(t *testing.T) {
	for options, spooled := range map[string]bool{"-f ipod -c:a alac": true, "-f ipod -c:a alac -movflags faststart": false} {
		t.Run(options, func(t *testing.T) {
			t.Parallel()
			stream := mustOpen(t, newTrickle(encoded(t, cd, 20000, "ffmpeg -i in "+options+" out")))
			if checkSamples(t, mustReadAll(t, stream), music(20000, 2, 16), 0.02); stream.CanSeek() != spooled {
				t.Errorf("CanSeek is %v", stream.CanSeek())
			}
		})
	}
	t.Run("a header that has been read", func(t *testing.T) {
		t.Parallel()
		needProgram(t, "ffmpeg")
		if got := mustReadAll(t, mustOpen(t, newTrickle(aLawFile(3000)))); len(got) != 2*3000 {
			t.Errorf("got %d samples", len(got))
		}
	})
	t.Run("AAC radio joined in a packet", func(t *testing.T) {
		t.Parallel()
		data := encoded(t, cd, 20000, "ffmpeg -i in -f adts -aac_pns 0 out")
		got, want := mustReadAll(t, mustOpen(t, newTrickle(data[99:]))), ffmpegSamples(t, data)
		checkAgreement(t, "its end", got[len(got)-20000:], want[len(want)-20000:], 60)
	})
}

func TestSpoolIsBoundedAndLeavesNothing(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("TMPDIR", dir)
	src, _ := newSource(io.NopCloser(bytes.NewReader(make([]byte, 1<<20+1))))
	_, err := spoolSource(src, 1<<20)
	checkError(t, err, "larger than 1 MiB")
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Errorf("it left %v", left)
	}
}

func TestFFmpegErrorsAreShortAndPlain(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	data := encoded(t, cd, 40000, "ffmpeg -i in -f ipod -c:a alac -movflags faststart out")
	_, err := Open(Input{ReadCloser: newFile(data[:28])})
	if err == nil || err.Error() != "ffmpeg: moov atom not found" {
		t.Errorf("got %v", err)
	}
	_, err = Open(Input{ReadCloser: newTrickle(convert(t, nil, "ffmpeg -f lavfi -i color=s=16x16:d=0.1 -c:v mpeg4 -f matroska out"))})
	checkError(t, err, "not audio")

	part, broken := data[:len(data)/2], errors.New("the disk is on fire")
	for input, want := range map[io.ReadCloser]error{
		newFile(part): errCutShort,
		io.NopCloser(io.MultiReader(bytes.NewReader(part), iotest.ErrReader(broken))): broken,
	} {
		if got, err := readFrames(mustOpen(t, input), math.MaxInt); !errors.Is(err, want) || len(got) < 20000 {
			t.Errorf("got %d samples and %v, want %v", len(got), err, want)
		}
	}
}

func TestFFmpegOpensNothingElse(t *testing.T) {
	needProgram(t, "ffmpeg")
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
		src, _ := newSource(input)
		src.mark()
		dec, err := openWithFFmpeg(src, foreignFormat{name: "MP4", demuxer: "mov"})
		checkError(t, err, "ffmpeg")
		_ = closeBoth(input, dec)
	}
	if requests.Load() > 0 {
		t.Errorf("the mock got %d requests", requests.Load())
	}
}

func TestLoopbackServesOnlyItsSecretPath(t *testing.T) {
	src, _ := newSource(newFile([]byte("0123456789")))
	feed, err := newLoopbackFeed(src)
	if err != nil {
		t.Fatal(err)
	}
	defer feed.close()
	for path, want := range map[string]int{feed.path: http.StatusOK, "/": http.StatusNotFound, feed.path + "x": http.StatusNotFound} {
		answer := httptest.NewRecorder()
		if feed.ServeHTTP(answer, httptest.NewRequest(http.MethodGet, path, nil)); answer.Code != want {
			t.Errorf("%s gave %d", path, answer.Code)
		}
	}
}

func TestNothingOutlivesClose(t *testing.T) {
	needProgram(t, "ffmpeg")
	data := aLawFile(200_000)
	stalled, writer := io.Pipe()
	go func() { _, _ = writer.Write(data[:len(data)-100]) }()
	for _, input := range []io.ReadCloser{newFile(data), stalled} {
		stream := mustOpen(t, input)
		run := stream.(*blockStream).decoder.(*ffmpegDecoder).run
		if stream.Close(); run.cmd.ProcessState == nil {
			t.Error("ffmpeg is still running")
		}
		stacks := make([]byte, 1<<20)
		stacks = stacks[:runtime.Stack(stacks, true)]
		for _, busy := range []string{"decode.(*source)", "decode.(*loopbackFeed).ServeHTTP", "(*TCPListener).Accept", "exec.(*Cmd).Wait"} {
			if bytes.Contains(stacks, []byte(busy)) {
				t.Errorf("a goroutine is still in %s", busy)
			}
		}
	}
}

func TestLongM4AWithItsIndexAtTheEnd(t *testing.T) {
	skipIfShort(t)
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

func TestWithoutFFmpeg(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	packets := func(header string, size int) string {
		return strings.Repeat(header+strings.Repeat("\x00", size-len(header)), 5)
	}
	for name, data := range map[string]string{
		"MP4 (AAC or ALAC)":           "\x00\x00\x00\x18ftypM4A ",
		"compressed WAV":              string(aLawFile(1)),
		"Monkey's Audio (APE)":        "MAC \x96\x0f",
		"AAC":                         packets("\xff\xf1\x50\x80\x02\x1f\xfc", 16),
		"MP2":                         packets("\xff\xfd\x84\x00", 384),
		"MP3 below 16 kHz (MPEG-2.5)": packets("\xff\xe3\x18\xc0", 72),
	} {
		_, err := Open(Input{ReadCloser: newTrickle([]byte(data))})
		checkError(t, err, name+" needs ffmpeg: install ffmpeg")
	}
	_, err := Open(Input{newFile([]byte("<html>")), "audio/mp4"})
	checkError(t, err, "not audio")

	types := MIMETypes()
	for _, want := range strings.Fields(`audio/wav audio/x-wav audio/wave audio/flac audio/x-flac audio/mpeg audio/mp3
		audio/L16 audio/L16;rate=44100;channels=2 audio/L24 audio/ogg audio/opus audio/x-aiff`) {
		if !slices.Contains(types, want) {
			t.Errorf("%s is missing", want)
		}
	}
	if slices.Contains(types, "audio/mp4") {
		t.Error("it offers MP4")
	}
}

func TestMIMETypesWithFFmpeg(t *testing.T) {
	needProgram(t, "ffmpeg")
	types := slices.Sorted(slices.Values(MIMETypes()))
	if count := len(types); !slices.Contains(types, "audio/x-m4a") || len(slices.Compact(types)) != count {
		t.Errorf("MP4 is missing, or a type is repeated: %v", MIMETypes())
	}
}
