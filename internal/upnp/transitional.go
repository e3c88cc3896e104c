package upnp

import (
	"context"
	"log/slog"
	"net"
	"net/http"
	"net/netip"

	"github.com/driftless/driftless/internal/network/httpserver"
	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/upnp/ssdp"
	"github.com/driftless/driftless/internal/upnp/uda"
)

// Server is an HTTP server with a Stack mounted on it. New code holds the two apart.
type Server struct {
	*Stack
	HTTP *httpserver.Server
}

// Serve is [httpserver.Serve] followed by [Mount].
func Serve(listener net.Listener, network *lan.Network, product string, log *slog.Logger) (*Server, error) {
	server := httpserver.Serve(listener, network, ServerHeader(product), log)
	stack, err := Mount(server, log)
	if err != nil {
		server.Close()
		return nil, err
	}
	return &Server{stack, server}, nil
}

// Close closes the Stack and then the HTTP server.
func (s *Server) Close() {
	s.Stack.Close()
	s.HTTP.Close()
}

// Handle is [httpserver.Server.Handle].
func (s *Server) Handle(pattern string, h http.Handler) { s.HTTP.Handle(pattern, h) }

// KeepToNeighbours is [httpserver.Server.RestrictToNeighbours].
func (s *Server) KeepToNeighbours() { s.HTTP.RestrictToNeighbours() }

// SetAlias is [httpserver.Server.SetAlias].
func (s *Server) SetAlias(name string) { s.HTTP.SetAlias(name) }

// Links is [httpserver.Server.Links].
func (s *Server) Links() []lan.Link { return s.HTTP.Links() }

// SetPage is [Stack.SetPresentationURL].
func (s *Server) SetPage(page func(local netip.Addr) string) { s.SetPresentationURL(page) }

// Advertisement is [ssdp.Advertisement].
type Advertisement = ssdp.Advertisement

// Search is [ssdp.Search].
type Search = ssdp.Search

// StatusError is [uda.StatusError].
type StatusError = uda.StatusError

// Watch is [ssdp.Watch].
func Watch(ctx context.Context, network *lan.Network, types []string, seen func(Advertisement)) error {
	return ssdp.Watch(ctx, network, types, seen)
}
