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
		if r.Header.Get("Icy-Metadata") == "1" {
			raw("ICY 200 OK\r\nicy-name:Caf\xe9 FM\r\nicy-metaint:4\r\n\r\n"+stream)(w, r)
		}
	}
}

func TestTitlesFollowTheAudio(t *testing.T) {
	steps := []struct{ metadata, want string }{
		{"", ""},
		{"StreamTitle='Guns N' Roses - Don't Cry';StreamUrl='http://a.example';", "Guns N' Roses - Don't Cry"},
		{"StreamUrl='';", "Guns N' Roses - Don't Cry"},
		{"StreamTitle='Björk';StreamUrl='\xff';", "Björk"},
		{"StreamTitle='It\x92s\x1b\xe9';", "It’s é"},
		{"StreamTitle='Rockin'; Rollin'';", "Rockin'; Rollin'"},
		{"StreamTitle='';", ""},
	}
	stream := "0000"
	for _, step := range steps {
		stream += block(step.metadata) + "abcd"
	}
	resource := mustOpen(t, serve(t, shoutcast(stream)).URL, testTimeouts)
	if resource.StationName != "Café FM" {
		t.Errorf("the station is %q", resource.StationName)
	}
	resource.ReadAhead() // it must not bring the titles forward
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
	station := resource.Station()
	resource, err := station.Reconnect(errHungUp)
	if err != nil {
		t.Fatal(err)
	}
	checkReadsAll(t, resource.Body, []byte("efgh"))
	if resource.Title() != "A" {
		t.Errorf("the title is %q", resource.Title())
	}
	_, err = station.Reconnect(errHungUp)
	checkError(t, err, "lost the station")
	s.checkRequests(t, 4)

	station.connectedAt = time.Now().Add(-2 * testTimeouts.steady)
	if _, err = station.Reconnect(errHungUp); err != nil {
		t.Errorf("after steady play: %v", err)
	}
}

func TestWhatIsOpenEnded(t *testing.T) {
	const ok = "HTTP/1.1 200 OK\n"
	for header, want := range map[string][2]bool{
		"ICY 200 OK":                      {true, false},
		"HTTP/1.0 200 OK":                 {true, false},
		ok + "Transfer-Encoding: chunked": {true, true},
		ok + "icy-name: FM\nContent-Length: 2147483647\nAccept-Ranges: bytes": {true, false},
		ok + "icy-metaint: 4\nContent-Length: 221183499":                      {true, false},
		ok + "Content-Length: 4294967295":                                     {true, true},
		ok + "Content-Length: 4294967295\nAccept-Ranges: bytes":               {false, true},
		ok + "icy-name: FM\nicy-metaint: 4\nContent-Length: 9":                {false, true},
	} {
		resource := mustOpen(t, serve(t, raw(header+"\n\n")).URL, testTimeouts)
		got := [2]bool{resource.OpenEnded, resource.MarksEnd}
		if got != want || (resource.Station() != nil) != want[0] {
			t.Errorf("%q: OpenEnded and MarksEnd are %v", header, got)
		}
	}
}

func TestALiveStreamEndsWithItsConnection(t *testing.T) {
	short := testTimeouts
	short.stall = 50 * time.Millisecond
	s := serve(t, after(10, withoutLength, silent))
	resource := mustOpen(t, s.URL, short)
	resource.ExpectLive()
	_, err := io.ReadAll(resource.Body)
	checkError(t, err, "stopped sending")
	s.checkRequests(t, 1)
}
