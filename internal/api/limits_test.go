package api

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/driftless/driftless/internal/engine/queue"
)

func newTestClient(t *testing.T, handler http.HandlerFunc) *Client {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return NewClient(server.Listener.Addr().String())
}

func TestAFullQueueIsSentInPartsThatFit(t *testing.T) {
	for name, title := range map[string]string{"long": strings.Repeat("x", 150), "commas": "1, 2, 3, 4, 5, 6"} {
		tracks := make([]Track, queue.MaxTracks)
		for i := range tracks {
			tracks[i] = Track{URL: fmt.Sprint("http://192.0.2.1:40000/0123456789abcdef0123456789/", i), Title: title}
		}
		var queued []Track
		client := newTestClient(t, func(w http.ResponseWriter, r *http.Request) {
			body, _ := io.ReadAll(r.Body) // a failure shows as bad JSON
			var request Play
			err := json.Unmarshal(body, &request)
			fits := len(body) <= MaxRequestBytes && bytes.Count(body, []byte(",")) <= MaxRequestValues
			if err != nil || !fits || request.Append != (queued != nil) || request.To != "Den" {
				t.Errorf("%s: after %d tracks come %d bytes: %.80s (%v)", name, len(queued), len(body), body, err)
			}
			queued = append(queued, request.Tracks...)
			fmt.Fprint(w, `{"group": "den", "request": 7}`)
		})
		playing, err := client.playInParts(t.Context(), Play{To: "Den", Tracks: tracks})
		inOrder := slices.EqualFunc(queued, tracks, func(a, b Track) bool { return a.URL == b.URL })
		if err != nil || playing.Request != 7 || playing.Warnings != nil || !inOrder {
			t.Errorf("%s: %d tracks are queued: %+v, %v", name, len(queued), playing, err)
		}
	}
}

func TestARequestThatIsTooLargeIsNamedAsSuch(t *testing.T) {
	client := newTestClient(t, func(w http.ResponseWriter, _ *http.Request) {
		http.Error(w, "not JSON", http.StatusRequestEntityTooLarge)
	})
	for want, tracks := range map[string][]Track{
		"too large":               {{}},
		"the limit is 4096 KiB":   {{Title: strings.Repeat("x", MaxRequestBytes)}},
		"20000 tracks, not 20001": make([]Track, queue.MaxTracks+1),
	} {
		_, err := client.playInParts(t.Context(), Play{Tracks: tracks})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, not %q", err, want)
		}
	}
}

func TestCommasInStringsAreNoValues(t *testing.T) {
	if got := CountValues([]byte(`{"a,": ["1,\",2\\", 3], "b": {}}`)); got != 3 {
		t.Errorf("there are %d values", got)
	}
}
