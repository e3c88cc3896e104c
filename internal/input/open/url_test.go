package open_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/input"
	"github.com/driftless/driftless/internal/input/fetch"
	"github.com/driftless/driftless/internal/input/open"
)

// constantWAV is 16-bit mono at one level, in 128ths of full scale.
func constantWAV(frames int, level byte) []byte {
	wav := binary.LittleEndian.AppendUint32([]byte("RIFF"), uint32(36+2*frames))
	wav = append(wav, "WAVEfmt \x10\x00\x00\x00\x01\x00\x01\x00\x40\x1f\x00\x00\x80\x3e\x00\x00\x02\x00\x10\x00data"...)
	return append(binary.LittleEndian.AppendUint32(wav, uint32(2*frames)), bytes.Repeat([]byte{0, level}, frames)...)
}

func serve(t *testing.T, handler http.HandlerFunc) string {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server.URL
}

func serveBody(t *testing.T, mime, body string) string {
	return serve(t, func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", mime)
		http.ServeContent(w, r, "", time.Time{}, strings.NewReader(body))
	})
}

func openLink(t *testing.T, link open.Link) input.Content {
	t.Helper()
	link.Scope = fetch.Anywhere
	content, err := open.Opener{}.Open(t.Context(), link.Track(), nil)
	if err != nil {
		t.Fatal(err)
	}
	if content.Stream != nil {
		t.Cleanup(func() { content.Stream.Close() })
	}
	return content
}

func readFrames(stream audio.Stream, frames int) (samples []float32, err error) {
	samples = make([]float32, frames)
	got := 0
	for n := 0; got < frames && err == nil; got += n {
		n, err = stream.Read(samples[got:])
	}
	return samples[:got], err
}

func TestAFileAtAURLSeeks(t *testing.T) {
	content := openLink(t, open.Link{URL: serveBody(t, "audio/x-mpegurl", string(constantWAV(9000, 64)))})
	samples, err := readFrames(content.Stream, 10000)
	if !content.Stream.CanSeek() || content.Title != nil || len(samples) != 9000 || !errors.Is(err, io.EOF) {
		t.Errorf("seeks is %v, and it gave %d frames and %v", content.Stream.CanSeek(), len(samples), err)
	}
}

func TestRadioReconnects(t *testing.T) {
	var requests atomic.Int32
	content := openLink(t, open.Link{URL: serve(t, func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Icy-Name", "Test FM")
		n := requests.Add(1)
		_, _ = w.Write(constantWAV(9000, byte(32*n))[:44+2001]) // it breaks within a sample
		w.(http.Flusher).Flush()
		if n > 1 {
			<-r.Context().Done()
		}
	})})
	samples, err := readFrames(content.Stream, 1200)
	want := append(slices.Repeat([]float32{0.25}, 1000), slices.Repeat([]float32{0.5}, 200)...)
	if !slices.Equal(samples, want) {
		t.Errorf("got %d frames and %v, want both connections' in turn", len(samples), err)
	}
	if content.Station != "Test FM" || content.Stream.Length() >= 0 {
		t.Errorf("the station is %q and the length %d", content.Station, content.Stream.Length())
	}
}

func TestAPlaylistResolvesAgainstItsFinalURL(t *testing.T) {
	base := serveBody(t, "text/plain", "#EXTM3U\n#EXTINF:3,One\nCD 1\\é #1.mp3\n../Live: 100%.mp3\n/get?id=a%2Fb\n"+
		"http://radio.example/;\nfile:///music/a.mp3\nC:\\a.mp3\n\\\\nas\\a.mp3\nrtsp://radio.example/a\n")
	redirect := http.RedirectHandler(base+"/x/y/list", http.StatusFound)
	tracks := openLink(t, open.Link{URL: serve(t, redirect.ServeHTTP)}).Tracks
	var got []string
	for _, track := range tracks {
		got = append(got, strings.TrimPrefix(track.URI, base))
		if track.URI == "" {
			_, err := (open.Opener{}).Open(t.Context(), track, nil)
			if err == nil || !strings.Contains(err.Error(), "only http and https") {
				t.Errorf("%s gave %v", track.Title, err)
			}
		}
	}
	want := []string{
		"/x/y/CD%201/%C3%A9%20%231.mp3", "/x/Live:%20100%25.mp3", "/get?id=a%2Fb", "http://radio.example/;", "",
		"", "", "",
	}
	if !slices.Equal(got, want) {
		t.Fatalf("got %q, want %q", got, want)
	}
	if tracks[0].Title != "One" || tracks[0].Duration != 3*time.Second || tracks[1].Title != "Live: 100%.mp3" ||
		tracks[3].Title != "radio.example" {
		t.Errorf("got %+v", tracks[:4])
	}
}

func TestTextThatCannotBePlayedNamesTheCause(t *testing.T) {
	for text, want := range map[string]string{
		"<html>Log in</html>": "not audio", "\xff\xfeh\x00i\x00": "not audio", "": "empty",
		"#EXTM3U\n":                              "playlist is empty",
		"#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=1": "names no stream",
	} {
		link := open.Link{URL: serveBody(t, "audio/mpeg", text), Scope: fetch.Anywhere}
		_, err := open.Opener{}.Open(t.Context(), link.Track(), nil)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %q", text, err, want)
		}
	}
}

func TestTheLinksTypeStandsInForAGenericOne(t *testing.T) {
	for served, want := range map[string]int{
		"": 8000, "application/octet-stream": 8000, "audio/L16": 8000,
		"audio/L16;rate=16000": 16000,
	} {
		link := open.Link{
			URL: serveBody(t, served, strings.Repeat("\x00A", 500)), MIME: "audio/L16;rate=8000;channels=1",
		}
		if got := openLink(t, link).Stream.Format().Rate; got != want {
			t.Errorf("%q gave %v Hz, want %d", served, got, want)
		}
	}
}
