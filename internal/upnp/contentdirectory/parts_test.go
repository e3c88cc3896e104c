package contentdirectory

import (
	"bytes"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/driftless/driftless/internal/audio"
)

func TestAPartOfAFileIsServedAsAWAVFileWithRanges(t *testing.T) {
	format := audio.Format{Rate: 8000, Layout: audio.Mono}
	samples := make([]float32, 2*format.Rate)
	for i := range samples {
		samples[i] = float32(i) / (1 << 15)
	}
	c := servedLibrary(t, map[string][]byte{
		"a.wav": audio.WAV(format, audio.S16LE, samples),
		"a.cue": []byte("FILE a.wav WAVE\nTRACK 1 AUDIO\nINDEX 1 0:0:0\nTRACK 2 AUDIO\nTITLE Two\nINDEX 1 0:1:0\n"),
	})
	items, _ := c.search(`dc:title = "two" and res@duration exists true and res@protocolInfo contains "audio/wav"`)
	if len(items) != 1 || !strings.HasSuffix(items[0].URL, ".wav") {
		t.Fatalf("found %v", items)
	}
	request, _ := http.NewRequestWithContext(t.Context(), http.MethodGet, items[0].URL, nil)
	request.Header.Set("Range", "bytes=9001-")
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	got, err := io.ReadAll(response.Body)
	if err != nil || !bytes.Equal(got, audio.WAV(format, audio.S16LE, samples[format.Rate:])[9001:]) {
		t.Errorf("got %s, %d bytes and %v", response.Status, len(got), err)
	}
}

func TestAStationIsABroadcastAtItsOwnURL(t *testing.T) {
	const url = "http://harbour.test/live?a=1&b=<2>"
	c := servedLibrary(t, map[string][]byte{
		"radio.m3u": []byte("#EXTINF:-1,Harbour FM\n" + url + "\n#EXTINF:60,Episode\nhttp://harbour.test/1.mp3\n"),
	})
	items, _ := c.search(`upnp:class derivedfrom "object.item.audioItem.audioBroadcast"`)
	if len(items) != 1 || items[0].Title != "Harbour FM" || items[0].URL != url {
		t.Errorf("found %v", items)
	}
}
