package controlpoint

import (
	"github.com/driftless/driftless/controlpoint/internal/web/page"
	"github.com/driftless/driftless/controlpoint/web"
)

func (s *Source) serveWeb() {
	s.server.Handle("/", page.Handler())
	s.server.Handle("/api/", web.Handler(commands{s}, s.host.Token))
	s.server.Handle("GET /metrics", web.Metrics(commands{s}))
	s.tasks.Go(s.keepHistory)
}

// Alive returns unless the source hangs, for a watchdog.
func (s *Source) Alive() { commands{s}.Status() }
