package web

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/daemon/wake"
)

const (
	maxStreams    = 32
	eventInterval = 250 * time.Millisecond
	// A comment goes out now and then, so that a stream whose reader has vanished comes to an end.
	longestQuiet = 15 * time.Second
	writeTimeout = 10 * time.Second
)

// snapshot is the status as JSON, made once for all the streams.
type snapshot struct {
	source api.Source
	origin time.Time

	mu    sync.Mutex
	taken time.Time
	json  []byte
}

func (s *snapshot) since(due time.Time) []byte {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.taken.Before(due) {
		s.taken = time.Now()
		s.json, _ = json.Marshal(s.source.Status()) // its types are plain
	}
	return s.json
}

// nextTick is the same for every stream, so that they wake together.
func (s *snapshot) nextTick() time.Time {
	return s.origin.Add(time.Since(s.origin).Truncate(eventInterval) + eventInterval)
}

// newEvents sends the status as server-sent events, at once and whenever it has changed.
func newEvents(source api.Source) http.Handler {
	streams, shared := make(chan struct{}, maxStreams), &snapshot{source: source, origin: time.Now()}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		select {
		case streams <- struct{}{}:
			defer func() { <-streams }()
		default:
			answer(w, nil, api.Errorf(http.StatusServiceUnavailable, "%d pages are open already: close one", maxStreams))
			return
		}
		w.Header().Set("Content-Type", "text/event-stream")
		w.Header().Set("Cache-Control", "no-store")
		control := http.NewResponseController(w)
		var last []byte
		var sent time.Time
		due := time.Now()
		for more := r.Method == http.MethodGet; more; more = wake.After(r.Context(), time.Until(due)) {
			status := shared.since(due)
			due = shared.nextTick()
			if bytes.Equal(status, last) && time.Since(sent) < longestQuiet {
				continue
			}
			_ = control.SetWriteDeadline(time.Now().Add(writeTimeout))
			if bytes.Equal(status, last) {
				fmt.Fprint(w, ":\n\n")
			} else {
				fmt.Fprintf(w, "event: status\ndata: %s\n\n", status)
			}
			if control.Flush() != nil {
				return
			}
			last, sent = status, time.Now()
		}
	})
}
