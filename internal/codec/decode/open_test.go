package decode

import (
	"bytes"
	"errors"
	"io"
	"math"
	"os"
	"runtime"
	"slices"
	"testing"
	"testing/iotest"

	"github.com/driftless/driftless/internal/audio"
)

func TestOpenNamesTheCauseAndCloses(t *testing.T) {
	format := formatChunk(cd, audio.S16LE, false)
	for _, c := range []struct {
		data []byte
		want string
	}{
		{nil, "empty"},
		{[]byte("<html>Sorry</html>"), `not audio in a known format (it is labelled "audio/mpeg")`},
		{noiseBytes(300_000), "not audio"},
		{[]byte("OggS and so on"), "no valid page"},
		{[]byte("RIFF"), "cut short"},
		{[]byte("fLaC\x00\x00\x00\x22"), "cut short"},
		{[]byte("fLaC\x81\x00\x00\x00"), "no stream information"},
		{[]byte("fLaC\x06\xff\xff\xffpicture"), "cut short"},
		{[]byte("ID3\x04\x00\x00\x7f\x7f\x7f\x7ftag"), "cut short"},
		{riff(format, chunkClaiming("LIST", math.MaxUint32, nil)), "cut short"},
		{riff(chunk("data", nil)), "no usable format"},
		{[]byte("FORM\x00\x00\x00\x00AIFFCOMM\x00\x00\x00\x02.."), "no usable format"},
		{[]byte("#EXTM3U\n"), "not audio but a playlist"},
		{wavFile(audio.Format{Rate: 100, Layout: audio.Mono}, audio.S16LE, nil), "100 Hz"},
		{wavFile(audio.Format{Rate: 8000, Layout: 0x1FF}, audio.S16LE, nil), "channels"},
		{flacFile(t, audio.Format{Rate: 4000, Layout: audio.Mono}, 16, nil, 0, 192), "4000 Hz"},
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		input := newFile(c.data)
		for _, reader := range []io.ReadCloser{input, newPipe(c.data)} {
			_, err := Open(Input{reader, "audio/mpeg"})
			checkError(t, err, c.want)
		}
		runtime.ReadMemStats(&after)
		if allocated := after.TotalAlloc - before.TotalAlloc; input.closes != 1 || allocated > 4<<20 {
			t.Errorf("%s: closed %d times, allocated %d bytes", c.want, input.closes, allocated)
		}
	}
}

func eachFormat(t *testing.T, test func(t *testing.T, data []byte)) {
	const frames = 8000
	mono := audio.Format{Rate: 44100, Layout: audio.Mono}
	samples := music(frames, 1, 16)
	t.Run("WAV", func(t *testing.T) { test(t, wavFile(mono, audio.S16LE, samples)) })
	t.Run("FLAC", func(t *testing.T) { test(t, flacFile(t, mono, 16, samples, frames, 576)) })
	t.Run("MP3", func(t *testing.T) { test(t, testFile(t, "noisy.mp3")) })
	t.Run("Vorbis", func(t *testing.T) { test(t, testFile(t, "noisy.ogg")) })
}

func TestTruncatedFilesGiveTheirSamplesThenAnError(t *testing.T) {
	eachFormat(t, func(t *testing.T, data []byte) {
		whole := mustReadAll(t, mustOpen(t, newFile(data)))
		part := data[:len(data)*3/4]
		broken := errors.New("the disk is on fire")
		for input, want := range map[io.ReadCloser]error{
			newFile(part): errTruncated,
			newPipe(part): errTruncated,
			io.NopCloser(io.MultiReader(bytes.NewReader(part), iotest.ErrReader(broken))): broken,
		} {
			got, err := readFrames(mustOpen(t, input), math.MaxInt)
			if !errors.Is(err, want) || len(got) < len(whole)/3 {
				t.Errorf("got %d of %d samples and %v, want %v", len(got), len(whole), err, want)
			}
			checkSamples(t, got, whole[:len(got)], 0)
		}
		_, err := Open(Input{ReadCloser: io.NopCloser(io.MultiReader(bytes.NewReader(data[:6]), iotest.ErrReader(broken)))})
		if !errors.Is(err, broken) {
			t.Errorf("Open gave %v, want %v", err, broken)
		}
	})
}

func TestDamagedFilesComeToAnEnd(t *testing.T) {
	eachFormat(t, func(t *testing.T, data []byte) {
		t.Setenv("PATH", "") // a damaged header can name a format for ffmpeg, which is slow to start
		random := seeded()
		for round := range 20 {
			damaged := slices.Clone(data)
			for range 3 {
				damaged[random.IntN([]int{60, len(data)}[round%2])] = byte(random.Uint32())
			}
			stream, err := Open(Input{ReadCloser: newFile(damaged)})
			if err != nil {
				continue
			}
			_ = stream.SeekFrame(5000) // it may fail, but must return
			const tooMany = 100_000
			if got, _ := readFrames(stream, tooMany); len(got) >= tooMany {
				t.Errorf("round %d does not end", round)
			}
		}
	})
}

// panickingFile is a file whose Read panics while panics is set.
type panickingFile struct {
	*file
	panics bool
}

func (m *panickingFile) Read(p []byte) (int, error) {
	if m.panics {
		panic("index out of range")
	}
	return m.file.Read(p)
}

func TestPanicsBecomeErrors(t *testing.T) {
	data := flacFile(t, cd, 16, music(40000, 2, 16), 40000, 1024)
	_, err := Open(Input{ReadCloser: &panickingFile{newFile(data), true}})
	checkError(t, err, "index out of range")

	input := &panickingFile{file: newFile(data)}
	stream := mustOpen(t, input)
	input.panics = true
	_, err = readFrames(stream, math.MaxInt)
	checkError(t, err, "index out of range")
	checkError(t, stream.SeekFrame(30000), "index out of range")
}

func TestAnOSPipeDoesNotSeek(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("seeking a pipe is undefined on Windows")
	}
	reader, writer, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	want := music(100, 2, 16)
	if _, err := writer.Write(wavFile(cd, audio.S16LE, want)); err != nil {
		t.Fatal(err)
	}
	writer.Close()
	stream := mustOpen(t, reader)
	checkSamples(t, mustReadAll(t, stream), want, 0)
	if stream.CanSeek() {
		t.Error("it claims to seek")
	}
}
