package decode

import (
	"bytes"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/driftless/driftless/internal/audio"
)

// aLawFile returns a WAV file of A-law, which only ffmpeg decodes but which a test can make without it.
func aLawFile(frames int) []byte {
	format := formatChunk(cd, audio.Encoding{Bytes: 1}, false)
	format[chunkHeaderSize] = wavALaw
	return riff(format, chunk("data", noiseBytes(2*frames)))
}

func TestSpoolIsBoundedAndLeavesNothing(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("TMPDIR", dir)
	src := mustBuffer(t, io.NopCloser(bytes.NewReader(make([]byte, 1<<20+1))))
	_, err := spoolInput(src, 1<<20)
	checkError(t, err, "larger than 1 MiB")
	if left, err := os.ReadDir(dir); err != nil || len(left) > 0 {
		t.Errorf("the folder holds %v, error %v", left, err)
	}
}

func TestLoopbackServesOnlyItsSecretPath(t *testing.T) {
	src := mustBuffer(t, newFile([]byte("0123456789")))
	input, err := newLoopbackInput(src)
	if err != nil {
		t.Fatal(err)
	}
	defer input.close()
	for path, want := range map[string]int{
		input.path:       http.StatusOK,
		"/":              http.StatusNotFound,
		input.path + "x": http.StatusNotFound,
	} {
		answer := httptest.NewRecorder()
		input.ServeHTTP(answer, httptest.NewRequest(http.MethodGet, path, nil))
		if answer.Code != want {
			t.Errorf("%s gave %d", path, answer.Code)
		}
	}
}

func TestWithoutFFmpeg(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	packets := func(header string, size int) string {
		return strings.Repeat(header+strings.Repeat("\x00", size-len(header)), 5)
	}
	for name, data := range map[string]string{
		"MP4 (AAC or ALAC)":    "\x00\x00\x00\x18ftypM4A ",
		"compressed WAV":       string(aLawFile(1)),
		"Monkey's Audio (APE)": "MAC \x96\x0f",
		"AAC":                  packets("\xff\xf1\x50\x80\x02\x1f\xfc", 16),
	} {
		_, err := Open(Input{ReadCloser: newPipe([]byte(data))})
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
		t.Error("MP4 is listed without ffmpeg")
	}
}
