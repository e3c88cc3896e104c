package controlpoint

import (
	"net/http"

	"github.com/driftless/driftless/controlpoint/internal/page"
	"github.com/driftless/driftless/controlpoint/web"
)

func (s *Source) serveWeb() {
	s.server.Handle("/", page.Handler())
	s.server.Handle("/api/", web.Handler(commands{s}))
	s.server.Handle("GET /api/v1/speakers/{name}/feed.sdp", http.HandlerFunc(s.serveSDP))
}

// Alive returns unless the source hangs, for a watchdog.
func (s *Source) Alive() { commands{s}.Status() }

type history struct{}
