package music

import (
	"log/slog"
	"os"
	"path/filepath"
	"testing"

	"github.com/driftless/driftless/internal/input"
	"github.com/driftless/driftless/internal/input/fetch"
	"github.com/driftless/driftless/internal/library"
	"github.com/driftless/driftless/internal/text/charset"
)

func TestAStationIsTrustedOnlyAsMuchAsWhoeverPlaysIt(t *testing.T) {
	const url = "http://harbour.test/live"
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "radio.m3u"), []byte("#EXTINF:-1,Harbour FM\n"+url), 0o644); err != nil {
		t.Fatal(err)
	}
	m, err := Open([]string{dir}, charset.CodePage{}, t.TempDir(), slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	defer m.Close()
	changed := make(chan struct{}, 10)
	m.Library.OnChange(func(*library.Index) { changed <- struct{}{} })
	for m.Status().Playlists == 0 {
		<-changed
	}
	for scope, trusted := range map[fetch.Scope]bool{fetch.Anywhere: true, fetch.RemoteOnly: false} {
		tracks, _, err := m.Tracks(library.RootID, "", scope)
		if err != nil || len(tracks) != 1 {
			t.Fatalf("got %+v, %v", tracks, err)
		}
		got := tracks[0].Origin
		isStation := got.Kind == input.KindURL && got.URL == url && got.Claim == input.ClaimEndless
		if tracks[0].Title != "Harbour FM" || !isStation || got.Trusted != trusted {
			t.Errorf("got %+v", tracks[0])
		}
	}
}
