package fileserver

import (
	"cmp"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/driftless/driftless/internal/input/capture"
)

const flac = "fLaC\x00\x00\x00\x22"

// inFolder makes files in a new working folder. Each holds its own name unless it is given as name=content.
func inFolder(t *testing.T, files ...string) string {
	t.Helper()
	root := t.TempDir()
	t.Chdir(root)
	for _, spec := range files {
		name, content, given := strings.Cut(spec, "=")
		if !given {
			content = flac + name
		}
		must(t, os.MkdirAll(filepath.Dir(name), 0o755))
		must(t, os.WriteFile(name, []byte(strings.ReplaceAll(content, "$ROOT", root)), 0o644))
	}
	return root
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// checkGather checks what the gathered items serve, and that each problem contains the wanted text.
func checkGather(t *testing.T, arguments, want []string, wantProblems ...string) []Item {
	t.Helper()
	var got, problems []string
	items, err := Gather(arguments, capture.Raw{}, func(err error) { problems = append(problems, err.Error()) })
	if (err != nil) != (len(items) == 0) {
		t.Errorf("got %d items and %v", len(items), err)
	}
	if err != nil {
		problems = append(problems, err.Error())
	}
	for _, item := range items {
		served := httptest.NewRecorder()
		if item.Handler != nil {
			item.Handler.ServeHTTP(served, httptest.NewRequest(http.MethodGet, "/", nil))
		}
		got = append(got, cmp.Or(item.URL, strings.TrimPrefix(served.Body.String(), flac)))
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	if !slices.EqualFunc(problems, wantProblems, strings.Contains) {
		t.Errorf("got the problems %q, want %q", problems, wantProblems)
	}
	return items
}

func TestFoldersAreInNaturalOrder(t *testing.T) {
	want := []string{
		"...and more.mp3", "0 z.mp3", "00a.mp3", "1 a.mp3", "2 b.mp3", "03.mp3", "10.MP3", "a.mp3", "A 2.mp3", "B.mp3",
		"CD2/9.wav", "CD2/10.wav", "cd10/1.wav", "É.mp3", "f.mp3",
	}
	inFolder(t, want...)
	checkGather(t, []string{"."}, want)
}

func TestInAFolderTheContentDecides(t *testing.T) {
	const mp3 = "\xff\xfb\x90\x64\x00\x00"
	inFolder(t, "bare", "broken.mp3=junk", "mp3.dat="+mp3, "song.jpg", ".hidden.mp3", "._a.mp3", ".git/a.mp3", "empty=",
		"cover.jpg=\xff\xd8\xff\xe0\x00\x10JFIF", "rip.log=\xff\xfeE\x00A\x00C\x00", "notes=ID3 tags", "all.m3u=bare",
		"clip.mp4=\x00\x00\x00\x20ftypisom")
	checkGather(t, []string{"."}, []string{"bare", "junk", mp3, "song.jpg"})
}

func TestListsFindTheirFiles(t *testing.T) {
	const song, decomposed = "music/Album/Café 100% #1.flac", "music/Bjo\u0308rk.flac"
	for entry, want := range map[string]string{
		"Album/Café 100% #1.flac": song, `.\Album\Café 100% #1.flac`: song, "$ROOT/" + song: song,
		`..\MUSIC\album\CAFÉ 100% #1.FLAC`: song, "Album/Cafe\u0301 100% #1.flac": song,
		"Björk.flac": decomposed, "Bj\xf6rk.flac": decomposed,
		"Album/Caf%C3%A9%20100%25%20%231.flac": song, "file://$ROOT/music/Album/Caf%C3%A9%20100%25%20%231.flac": song,
		"file://localhost$ROOT/" + song: song, "file:///D:/Old/Album/Caf%E9 100% #1.flac": song,
		`C:\Users\Me\Album\1.flac`: "music/Album/1.flac", `\\nas\share\1.flac`: "music/1.flac",
		"/gone/Album/1.flac":      "music/Album/1.flac",
		"https://radio.example/a": "https://radio.example/a",
	} {
		inFolder(t, song, decomposed, "music/1.flac", "music/Album/1.flac", "music/list=#EXTM3U\r\n"+entry)
		checkGather(t, []string{"music/list"}, []string{want})
	}
}

func TestListsNestWithoutLooping(t *testing.T) {
	inFolder(t, "a.mp3", "more/b.mp3", "more/inner.pls=[playlist]\nFile1=b.mp3\nFile2=../outer.m3u",
		"outer.m3u=#EXTINF:1,First\na.mp3\nlost/a.mp3\nmore/inner.pls\nmore\nrtsp://radio.example\na.mp3")
	items := checkGather(t, []string{"outer.m3u"}, []string{"a.mp3", "more/b.mp3", "more/b.mp3", "a.mp3"},
		"lost/a.mp3: no such file; correct it in outer.m3u", "outer.m3u: the playlist leads back",
		"only http and https")
	if items[0].Title != "First" || items[3].Title != "a.mp3" {
		t.Errorf("got %v", items)
	}
}

func TestBroadcastsArePassedOn(t *testing.T) {
	urls := []string{"udp://239.1.2.3:5000", "rtp://@239.1.2.4:5004", "UDP://@:1234"}
	inFolder(t, "iptv.m3u=#EXTM3U\n#EXTINF:-1,News\n"+urls[1]+"\n"+urls[2])
	items := checkGather(t, []string{urls[0], "iptv.m3u", "udp://239.1.2.3:port"}, urls, "udp://239.1.2.3:port: ")
	if items[1].Title != "News" {
		t.Errorf("got %v", items)
	}
}

func TestNothingToPlayIsNamedWithItsCause(t *testing.T) {
	inFolder(t, "art/notes.txt=hello", "none.m3u=", "hls.m3u8=#EXTM3U\n#EXT-X-TARGETDURATION:6\n1.ts")
	must(t, os.Mkdir("void", 0o755))
	checkGather(t, []string{"void", "art", "none.m3u", "hls.m3u8", "lost.mp3", "http://"}, nil,
		"void: the folder is empty", "art: there is no audio", "none.m3u: the playlist is empty", "HLS",
		"lost.mp3: no such file", "no host")
	checkGather(t, nil, nil, "nothing to play")
}

func TestMPEGAudioIsKnownByItsHeader(t *testing.T) {
	for head, want := range map[string]bool{
		"\xff\xfb\x90\x64\x00\x00": true,  // layer III
		"\xff\xfd\x90\x64\x00\x00": true,  // layer II
		"\xff\xfb\x00\x64\x00\x00": true,  // free format
		"\x00\x00\xff\xfb\x90\x64": true,  // after padding
		"\xff\xf1\x58\x40\x01\xbf": true,  // ADTS
		"\xff\xfb\xf0\x64\x00\x00": false, // a forbidden bit rate
		"\xff\xfb\x9c\x64\x00\x00": false, // a reserved sample rate
		"\xff\xf1\x01":             false,
	} {
		if got := isAudio("file", []byte(head)); got != want {
			t.Errorf("%x gives %v", head, got)
		}
	}
}
