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
}

// Live reports whether the item is a pipe, a capture, or says where to listen.
func (i Item) Live() bool {
	return i.IsCapture() || broadcast.SeemsLive(i.URL, i.Title)
}

// IsCapture reports whether the item is a pipe or a capture device that this process reads.
func (i Item) IsCapture() bool {
	_, tapped := i.Handler.(*capture.Input)
	return tapped
}

// Server serves each item under a URL that cannot be guessed.
type Server struct {
	http   http.Server
	prefix url.URL

	mu    sync.Mutex
	items []http.Handler
}

// Listen starts a server on an address of this host.
func Listen(addr netip.Addr) (*Server, error) {
	listener, err := lan.ListenTCP(addr, 0)
	if err != nil {
		return nil, err
	}
	s := &Server{prefix: url.URL{Scheme: "http", Host: listener.Addr().String(), Path: "/" + rand.Text()}}
	mux := http.NewServeMux()
	mux.HandleFunc("GET "+s.prefix.Path+"/{number}", s.serve)
	s.http = http.Server{Handler: mux, ReadHeaderTimeout: 10 * time.Second}
	go func() { _ = s.http.Serve(listener) }() // ends when it is closed
	return s, nil
}

func (s *Server) serve(w http.ResponseWriter, r *http.Request) {
	item := http.NotFoundHandler()
	s.mu.Lock()
	if n, err := strconv.Atoi(r.PathValue("number")); err == nil && n >= 0 && n < len(s.items) {
		item = s.items[n]
	}
	s.mu.Unlock()
	item.ServeHTTP(w, r)
}

// Add gives the URL at which the source can fetch an item.
func (s *Server) Add(item Item) string {
	if item.Handler == nil {
		return item.URL
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.items = append(s.items, item.Handler)
	return s.prefix.JoinPath(strconv.Itoa(len(s.items) - 1)).String()
}

// Close stops serving.
func (s *Server) Close() { s.http.Close() }
