// Package fileserver serves a command's own files to the source, so that no network call names a path.
package fileserver

import (
	"crypto/rand"
	"net/http"
	"net/netip"
	"net/url"
	"strconv"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/api"
	"github.com/driftless/driftless/internal/input/broadcast"
	"github.com/driftless/driftless/internal/input/capture"
	"github.com/driftless/driftless/internal/network/lan"
)

// Item is one thing to play: something that this process serves, or else a URL that the source
// fetches for itself.
type Item struct {
	Title   string
	Handler http.Handler
	URL     string
	Cues    []api.Cue
}

// Live reports whether the item is a pipe, a capture, or says where to listen.
func (i Item) Live() bool {
	return i.tapped() || broadcast.SeemsLive(i.URL, i.Title)
}

func (i Item) tapped() bool {
	_, tapped := i.Handler.(*capture.Input)
	return tapped
}

// server serves each item under a URL that cannot be guessed.
type server struct {
	http   http.Server
	prefix url.URL

	mu    sync.Mutex
	items []http.Handler
}

func listen(addr netip.Addr) (*server, error) {
	listener, err := lan.ListenTCP(addr, 0)
	if err != nil {
		return nil, err
	}
	s := &server{prefix: url.URL{Scheme: "http", Host: listener.Addr().String(), Path: "/" + rand.Text()}}
	mux := http.NewServeMux()
	mux.HandleFunc("GET "+s.prefix.Path+"/{number}", s.serve)
	s.http = http.Server{Handler: mux, ReadHeaderTimeout: 10 * time.Second}
	go func() { _ = s.http.Serve(listener) }() // ends when it is closed
	return s, nil
}

func (s *server) add(item Item) api.Track {
	if item.Handler == nil {
		return api.Track{URL: item.URL, Title: item.Title, Cues: item.Cues}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.items = append(s.items, item.Handler)
	return api.Track{URL: s.prefix.JoinPath(strconv.Itoa(len(s.items) - 1)).String(), Title: item.Title, Tap: item.tapped(), Cues: item.Cues}
}

func (s *server) serve(w http.ResponseWriter, r *http.Request) {
	item := http.NotFoundHandler()
	s.mu.Lock()
	if n, err := strconv.Atoi(r.PathValue("number")); err == nil && n >= 0 && n < len(s.items) {
		item = s.items[n]
	}
	s.mu.Unlock()
	item.ServeHTTP(w, r)
}
