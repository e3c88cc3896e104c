package web

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/daemon/wake"
)

const (
	maxEventStreams = 32
	eventInterval   = 250 * time.Millisecond
	// With no change for keepAliveInterval, a comment is sent. The write fails if the reader has
	// vanished, which ends its stream.
	keepAliveInterval = 15 * time.Second
	writeTimeout      = 10 * time.Second
)

// statusCache is the status as JSON, made once for all the event streams.
type statusCache struct {
	source Source
	origin time.Time

	mu     sync.Mutex
	madeAt time.Time
	json   []byte
}

// get gives a status that was made no earlier than notBefore.
func (c *statusCache) get(notBefore time.Time) []byte {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.madeAt.Before(notBefore) {
		c.madeAt = time.Now()
		c.json, _ = json.Marshal(c.source.Status()) // it holds only plain values and finite numbers
	}
	return c.json
}

// nextTick is the same for every stream, so that they wake together and share one status.
func (c *statusCache) nextTick() time.Time {
	return c.origin.Add(time.Since(c.origin).Truncate(eventInterval) + eventInterval)
}

// newEvents sends the status as server-sent events, at once and whenever it has changed.
func newEvents(source Source) http.Handler {
	slots := make(chan struct{}, maxEventStreams)
	cache := &statusCache{source: source, origin: time.Now()}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		select {
		case slots <- struct{}{}:
			defer func() { <-slots }()
		default:
			writeJSON(w, nil, httpError(http.StatusServiceUnavailable, "%d pages are open already: close one", maxEventStreams))
			return
		}
		w.Header().Set("Content-Type", "text/event-stream")
		w.Header().Set("Cache-Control", "no-store")
		if r.Method == http.MethodGet {
			streamEvents(r.Context(), w, cache)
		}
	})
}

// streamEvents returns when the client has gone.
func streamEvents(ctx context.Context, w http.ResponseWriter, cache *statusCache) {
	controller := http.NewResponseController(w)
	var last []byte
	var sentAt time.Time
	tick := time.Now()
	for {
		status := cache.get(tick)
		tick = cache.nextTick()
		changed := !bytes.Equal(status, last)
		if changed || time.Since(sentAt) >= keepAliveInterval {
			_ = controller.SetWriteDeadline(time.Now().Add(writeTimeout)) // on a closed connection, Flush fails too
			if changed {
				fmt.Fprintf(w, "event: status\ndata: %s\n\n", status)
			} else {
				fmt.Fprint(w, ":\n\n")
			}
			if controller.Flush() != nil {
				return
			}
			last = status
			sentAt = time.Now()
		}
		if !wake.After(ctx, time.Until(tick)) {
			return
		}
	}
}
