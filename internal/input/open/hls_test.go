package open_test

import (
	"net/http"
	"testing"

	"github.com/driftless/driftless/internal/input/open"
	"github.com/driftless/driftless/internal/testutil/tagtest"
)

func TestALiveHLSListIsAStationAndAFinishedOneATrack(t *testing.T) {
	const list = "#EXTM3U\n#EXT-X-TARGETDURATION:3\n#EXTINF:2.4,A song\n1.mp3\n"
	files := map[string]string{
		"/x/master": "#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=1\nlive",
		"/x/live":   list, "/x/finished": list + "#EXT-X-ENDLIST", "/x/1.mp3": string(tagtest.Silence(100)),
	}
	base := serve(t, func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/radio" {
			http.Redirect(w, r, "/x/master", http.StatusFound)
			return
		}
		_, _ = w.Write([]byte(files[r.URL.Path]))
	})
	for path, want := range map[string]struct {
		station string
		length  int64
	}{"/radio": {"Test FM", -1}, "/x/finished": {"", 115200}} {
		content := openLink(t, open.Link{URL: base + path, Title: "Test FM"})
		if _, err := content.Stream.Read(make([]float32, 2)); err != nil {
			t.Fatal(err)
		}
		if content.Station != want.station || content.Stream.Length() != want.length || content.Title() != "A song" {
			t.Errorf("%s is the station %q, with the length %d and the title %q",
				path, content.Station, content.Stream.Length(), content.Title())
		}
	}
}
