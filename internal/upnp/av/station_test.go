package av

import (
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/testutil/avtest"
	"github.com/driftless/driftless/internal/upnp"
	"github.com/driftless/driftless/scpd"
)

// Music Assistant sends icy-name, and no length, with every track.
func TestTracksWithICYHeadersPlayOnceEach(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	var requests atomic.Int32
	origin := avtest.Serve(t, func(w http.ResponseWriter, _ *http.Request) {
		requests.Add(1)
		w.Header().Set("Icy-Name", "Music Assistant")
		w.(http.Flusher).Flush()
		_, _ = w.Write(avtest.WAV(avtest.ConstantPCM(0.5, 200*time.Millisecond)))
	})
	f.Load(origin+"/a", "")
	f.LoadNext(origin + "/b")
	f.Transport("Play", "Speed", "1")
	f.AwaitState("STOPPED")
	f.Expect("GetTransportInfo", upnp.Args{"CurrentTransportStatus": "OK"})
	f.Expect("GetMediaInfo", upnp.Args{"CurrentURI": origin + "/b"})
	if n := requests.Load(); n != 2 {
		t.Errorf("the server got %d requests", n)
	}
}

func TestAppsSeeTheStationBesideItsSong(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	origin := avtest.Serve(t, func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "audio/L16;rate=8000;channels=1")
		w.Header().Set("Icy-Name", "Harbour FM")
		w.Header().Set("Icy-Metaint", "16000")
		second := strings.Repeat("\x10", 16000)
		_, _ = w.Write([]byte(second + "\x02StreamTitle='Ann - Tide';\x00\x00\x00\x00\x00\x00\x00" + second))
		w.(http.Flusher).Flush()
		<-r.Context().Done()
	})
	f.Play(origin)
	avtest.Eventually(t, "the song is named", func() bool {
		metadata := f.Transport("GetPositionInfo")["TrackMetaData"]
		return scpd.ParseItem(metadata, "").Title == "Ann - Tide" &&
			strings.Contains(metadata, "<upnp:album>Harbour FM</upnp:album>")
	})
}
