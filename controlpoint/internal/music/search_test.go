package music

import (
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/driftless/driftless/internal/input/fetch"
	"github.com/driftless/driftless/internal/library"
	"github.com/driftless/driftless/internal/testutil/tagtest"
	"github.com/driftless/driftless/internal/text/charset"
)

func TestASearchPlaysAPlaylistOrElseTracksAlbumByAlbum(t *testing.T) {
	dir := t.TempDir()
	for name, content := range map[string][]byte{
		"1.flac":      tagtest.FLAC("TITLE=Boats", "ARTIST=Zoë", "ALBUM=Tide", "TRACKNUMBER=2"),
		"2.flac":      tagtest.FLAC("TITLE=Salt", "ARTIST=Zoë", "ALBUM=Tide", "TRACKNUMBER=1"),
		"3.flac":      tagtest.FLAC("TITLE=Evening", "ARTIST=Zoë", "ALBUM=Cedar", "TRACKNUMBER=5"),
		"Evening.m3u": []byte("1.flac\n3.flac\n"),
	} {
		if err := os.WriteFile(filepath.Join(dir, name), content, 0o644); err != nil {
			t.Fatal(err)
		}
	}
	m, err := Open([]string{dir}, charset.CodePage{}, t.TempDir(), slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	defer m.Close()
	changed := make(chan struct{}, 10)
	m.Library.OnChange(func(*library.Index) { changed <- struct{}{} })
	for m.Status().Playlists == 0 || m.Status().Tracks < 3 {
		<-changed
	}
	for words, want := range map[string]string{
		"zoe": "Evening Salt Boats", "tide ZOE": "Salt Boats", "salt": "Salt", "evening": "Boats Evening",
		"zoe zzz": "", " ": "",
	} {
		tracks, err := m.Search(words, fetch.RemoteOnly)
		var titles []string
		for _, track := range tracks {
			titles = append(titles, track.Title)
		}
		if got := strings.Join(titles, " "); got != want || (err != nil) != (want == "") {
			t.Errorf("%q gives %q and the error %v, want %q", words, got, err, want)
		}
	}
}
