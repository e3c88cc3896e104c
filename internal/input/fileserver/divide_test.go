package fileserver

import (
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/input/capture"
	"github.com/driftless/driftless/internal/testutil/tagtest"
)

const twoTracks = "FILE \"C:\\Rips\\Disc.ape\" WAVE\r\nTRACK 01 AUDIO\r\nTITLE One\r\nINDEX 01 00:00:00\r\n" +
	"TRACK 02 AUDIO\r\nTITLE Two\r\nINDEX 01 00:00:31\r\n"

var discFormat = audio.Format{Rate: 44100, Layout: audio.Stereo}

// writeDisc writes a second of 24-bit audio, and returns its samples.
func writeDisc(t *testing.T, path string) []float32 {
	samples := make([]float32, 2*discFormat.Rate)
	for i := range samples {
		samples[i] = float32(i) / (1 << 23)
	}
	must(t, os.WriteFile(path, audio.WAV(discFormat, audio.S24LE, samples), 0o644))
	return samples
}

// gatherTracks does what play does with its arguments.
func gatherTracks(arguments string) (items []Item, problems string) {
	note := func(err error) { problems += err.Error() }
	items, err := Gather(strings.Fields(arguments), capture.Raw{}, note)
	if err != nil {
		note(err)
	}
	items = Divide(items, note)
	return items, problems
}

func TestSheetsAndChaptersDivideFiles(t *testing.T) {
	inFolder(t, "rip/a.cue="+twoTracks, "rip/show.cue=1 osc /go", "list.m3u=rip/a.cue", "lost/a.cue="+twoTracks,
		"bad/a.cue=TRACK 1\nINDEX 1 soon", "bad/a.flac",
		"long/a.cue="+strings.Replace(twoTracks, "00:00:31", "09:00:00", 1),
		"split/1.flac", "split/2.flac",
		"split/a.cue=FILE 2.wav\nTRACK 1\nTITLE B\nINDEX 1 0:0:0\nFILE 1.wav\nTRACK 2\nTITLE A\nINDEX 1 0:0:0")
	writeDisc(t, "rip/disc.wav")
	writeDisc(t, "long/disc.wav")
	must(t, os.WriteFile("book.flac", tagtest.FLAC("CHAPTER1=0:00", "CHAPTER2=1:00", "CHAPTER2NAME=End"), 0o644))
	for _, c := range []struct{ arguments, want, problem string }{
		{"rip/a.cue", "One, Two", ""},
		{"rip", "One, Two", ""},
		{"rip/disc.wav", "One, Two", ""},
		{"./rip/a.cue rip/disc.wav", "One, Two", ""},
		{"list.m3u book.flac", "One, Two, Chapter 1, End", ""},
		{"split/a.cue", "B, A", ""},
		{"lost/a.cue", "", "is not in its folder"},
		{"rip/show.cue", "", "not a CUE sheet"},
		{"bad", "a.flac", "line 2"},
		{"long", "disc.wav", "starts at 9m0s"},
		{"long/a.cue", "disc.wav", "starts at 9m0s"},
	} {
		items, problems := gatherTracks(c.arguments)
		var titles []string
		for _, item := range items {
			titles = append(titles, item.Title)
		}
		rightProblem := problems == "" && c.problem == "" || c.problem != "" && strings.Count(problems, c.problem) == 1
		if got := strings.Join(titles, ", "); got != c.want || !rightProblem {
			t.Errorf("%s gives %q and the problems %q", c.arguments, got, problems)
		}
	}
}

func TestTheTracksServedAreExactlyTheFile(t *testing.T) {
	inFolder(t, "a.cue="+twoTracks)
	want := writeDisc(t, "disc.wav")
	items, _ := gatherTracks("a.cue")
	var data []byte
	for _, item := range items {
		served := httptest.NewRecorder()
		item.Handler.ServeHTTP(served, httptest.NewRequest(http.MethodGet, "/", nil))
		data = append(data, served.Body.Bytes()[len(audio.ExtensibleWAVHeader(discFormat, audio.F32LE, 0)):]...)
	}
	got := make([]float32, len(data)/audio.F32LE.Bytes)
	audio.F32LE.Decode(got, data)
	if len(items) != 2 || !slices.Equal(got, want) {
		t.Errorf("%d tracks have %d samples, or other ones", len(items), len(got))
	}
}
