// Package offer serves a command's own files to the source, so that no network call names a path.
package offer

import (
	"crypto/rand"
	"errors"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"os"
	"strconv"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/api"
)

// Server serves what it has been given, each thing under a URL that cannot be guessed.
type Server struct {
	http   http.Server
	prefix url.URL

	mu    sync.Mutex
	items []http.Handler
}

// Listen starts a server on an address of this host.
func Listen(addr netip.Addr) (*Server, error) {
	listener, err := net.ListenTCP("tcp4", net.TCPAddrFromAddrPort(netip.AddrPortFrom(addr, 0)))
	if err != nil {
		return nil, err
	}
	s := &Server{prefix: url.URL{Scheme: "http", Host: listener.Addr().String(), Path: "/" + rand.Text()}}
	mux := http.NewServeMux()
	mux.HandleFunc("GET "+s.prefix.Path+"/{number}", s.serve)
	s.http = http.Server{Handler: mux, ReadHeaderTimeout: 10 * time.Second}
	go func() { _ = s.http.Serve(listener) }() // ends with Close
	return s, nil
}

// Close stops serving.
func (s *Server) Close() { s.http.Close() }

// Add offers whatever a handler serves.
func (s *Server) Add(title string, item http.Handler) api.Track {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.items = append(s.items, item)
	return api.Track{URL: s.prefix.JoinPath(strconv.Itoa(len(s.items) - 1)).String(), Title: title}
}

// AddFile offers a file, with ranges.
func (s *Server) AddFile(title, path string) api.Track {
	return s.Add(title, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		file, err := os.Open(path)
		var info os.FileInfo
		if err == nil {
			defer file.Close()
			info, err = file.Stat()
		}
		switch {
		case errors.Is(err, os.ErrPermission):
			w.WriteHeader(http.StatusForbidden)
		case err != nil:
			w.WriteHeader(http.StatusNotFound)
		default:
			w.Header().Set("Content-Type", "application/octet-stream")
			http.ServeContent(w, r, "", info.ModTime(), file)
		}
	}))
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
