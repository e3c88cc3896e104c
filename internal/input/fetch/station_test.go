package fetch

import (
	"io"
	"net/http"
	"strings"
	"testing"
	"testing/iotest"
	"time"
)

func block(text string) string {
	sixteens := (len(text) + 15) / 16
	return string([]byte{byte(sixteens)}) + text + strings.Repeat("\x00", 16*sixteens-len(text))
}

// shoutcast sends a stream with metadata after every four bytes, and hangs up.
func shoutcast(stream string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		conn, _, err := http.NewResponseController(w).Hijack()
		if err != nil {
			panic(err)
		}
		defer conn.Close()
		if r.Header.Get("Icy-Metadata") == "1" {
			_, _ = io.WriteString(conn, "ICY 200 OK\r\nicy-name:Caf\xe9 FM\r\nicy-metaint:4\r\n\r\n"+stream)
		}
	}
}

func TestTitlesFollowTheAudio(t *testing.T) {
	steps := []struct{ metadata, want string }{
		{"", "Café FM"},
		{"StreamTitle='Guns N' Roses - Don't Cry';StreamUrl='http://a.example';", "Guns N' Roses - Don't Cry"},
		{"StreamUrl='';", "Guns N' Roses - Don't Cry"},
		{"StreamTitle='Björk';StreamUrl='\xff';", "Björk"},
		{"StreamTitle='It\x92s\x1b\xe9';", "It’s é"},
		{"StreamTitle='Rockin'; Rollin'';", "Rockin'; Rollin'"},
		{"StreamTitle='';", "Café FM"},
	}
	stream := "0000"
	for _, step := range steps {
		stream += block(step.metadata) + "abcd"
	}
	resource := mustOpen(t, serve(t, shoutcast(stream)).URL, testTimeouts)
	checkReadsAll(t, io.LimitReader(resource.Body, 4), []byte("0000"))
	for _, step := range steps {
		checkReadsAll(t, iotest.OneByteReader(io.LimitReader(resource.Body, 4)), []byte("abcd"))
		if got := resource.Title(); got != step.want {
			t.Errorf("%q gave the title %q, want %q", step.metadata, got, step.want)
		}
	}
}

func TestReconnectOutlastsAnOutageButIsBounded(t *testing.T) {
	s := serve(t, shoutcast("abcd"+block("StreamTitle='A';")), status(http.StatusNotFound),
		withoutRanges(content), shoutcast("efgh"))
	resource := mustOpen(t, s.URL, testTimeouts)
	checkReadsAll(t, resource.Body, []byte("abcd"))
	resource, err := resource.Station.Reconnect(errHungUp)
	if err != nil {
		t.Fatal(err)
	}
	checkReadsAll(t, resource.Body, []byte("efgh"))
	if resource.Title() != "A" {
		t.Errorf("the title is %q", resource.Title())
	}
	_, err = resource.Station.Reconnect(errHungUp)
	checkError(t, err, "lost the station")
	s.checkRequests(t, 4)

	resource.Station.connectedAt = time.Now().Add(-2 * testTimeouts.steady)
	if _, err = resource.Station.Reconnect(errHungUp); err != nil {
		t.Errorf("after steady play: %v", err)
	}
}

func TestWhatIsAStation(t *testing.T) {
	named := func(mime string, handler http.HandlerFunc) *Resource {
		short := testTimeouts
		short.stall = 50 * time.Millisecond
		return mustOpen(t, serve(t, func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Icy-Name", "FM")
			w.Header().Set("Content-Type", mime)
			handler(w, r)
		}).URL, short)
	}
	if named("audio/mpeg", withRanges("a")).Station != nil || named("audio/x-mpegurl", withoutLength).Station != nil ||
		mustOpen(t, serve(t, withoutLength).URL, testTimeouts).Station != nil {
		t.Error("a file, a list or a plain stream was taken for a station")
	}
	stalling := named("audio/mpeg", after(10, withoutLength, silent))
	_, err := io.ReadAll(stalling.Body)
	checkError(t, err, "stopped sending")
	if stalling.Station == nil {
		t.Error("a station was not known")
	}
}
