// Package httpserver is the one HTTP server of a source or a speaker. UPnP, the web page, the API, the library's
// files and the audio streams all add their routes to it.
//
// The server gives every route the same protection: caps on connections and on the memory that large messages take,
// and a guard against DNS rebinding, cross-site requests and interfaces that were not chosen.
package httpserver

import (
	"errors"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/driftless/driftless/internal/network/lan"
)

// Server is a running HTTP server. Its methods may be called from any goroutine.
type Server struct {
	network      *lan.Network
	addr         netip.AddrPort
	serverHeader string

	http    *http.Server
	serving sync.WaitGroup

	routes *http.ServeMux // those given to Handle
	mounts sync.Map       // the http.Handler given to Mount, by path prefix

	hostNames      []string     // this machine's names, which the guard accepts in a Host header
	alias          atomic.Value // a string: one more such name
	neighboursOnly atomic.Bool

	largeRequests quota
	largeReplies  quota
}

// Serve starts a server on listener, which Close will close. It answers only on loopback and on the links of network.
// serverHeader is the value of the SERVER header in its replies. log may be nil.
func Serve(listener net.Listener, network *lan.Network, serverHeader string, log *slog.Logger) *Server {
	if log == nil {
		log = slog.New(slog.DiscardHandler)
	}
	s := &Server{
		network:      network,
		addr:         AddrPortOf(listener.Addr()),
		serverHeader: serverHeader,
		routes:       http.NewServeMux(),
		hostNames:    hostNames(),
	}
	s.http = &http.Server{
		Handler:           http.HandlerFunc(s.serveHTTP),
		ConnState:         newConnectionTable(MaxConnections, maxConnectionsPerHost).track,
		MaxHeaderBytes:    MaxHeaderBytes,
		ReadHeaderTimeout: headerTimeout,
		ReadTimeout:       requestTimeout, // net/http lifts it once the request is read, so it cuts no stream short
		IdleTimeout:       IdleTimeout,
		ErrorLog:          slog.NewLogLogger(log.Handler(), slog.LevelWarn),
	}
	s.serving.Go(func() {
		if err := s.http.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			log.Error("the HTTP server stopped", "error", err)
		}
	})
	return s
}

// Close closes the listener and every connection that a handler has not hijacked. It may be called more than once.
func (s *Server) Close() {
	s.http.Close()
	s.serving.Wait()
}

// Handle adds a route, with a pattern as for [http.ServeMux]. The server limits a request's body to 4 MiB, and counts
// a large one against its quota while h runs.
func (s *Server) Handle(pattern string, h http.Handler) {
	s.routes.Handle(pattern, http.MaxBytesHandler(h, maxRouteBodyBytes))
}

// Mount gives h every request whose path begins with prefix, ahead of the routes of Handle. Prefixes must not overlap.
// The server does not limit the bodies of these requests, so h must read them with WithBody.
func (s *Server) Mount(prefix string, h http.Handler) { s.mounts.Store(prefix, h) }

// Addr returns the address that the server listens on. Its IP is unspecified if that is every interface.
func (s *Server) Addr() netip.AddrPort { return s.addr }

// Network returns the network that was given to Serve.
func (s *Server) Network() *lan.Network { return s.network }

// ServerHeader returns the value of the SERVER header, for handlers that write replies on a hijacked connection.
func (s *Server) ServerHeader() string { return s.serverHeader }

// Links lists the links on which the server can be reached now: all of the network's, or only the listener's if that
// is bound to one address.
func (s *Server) Links() []lan.Link {
	bound := s.addr.Addr()
	if bound.IsUnspecified() {
		return s.network.Links()
	}
	link, found := s.network.LinkTo(bound)
	if !found {
		return nil
	}
	link.Prefix = netip.PrefixFrom(bound, link.Prefix.Bits())
	return []lan.Link{link}
}

// LinkAt finds the network's link whose own address is local.
func (s *Server) LinkAt(local netip.Addr) (lan.Link, bool) {
	for _, link := range s.network.Links() {
		if link.Prefix.Addr() == local {
			return link, true
		}
	}
	return lan.Link{}, false
}

// serveHTTP passes a request through the guard and on to its handler.
func (s *Server) serveHTTP(w http.ResponseWriter, r *http.Request) {
	w.Header()["SERVER"] = []string{s.serverHeader} // Set would write "Server", which some UPnP devices miss
	if reason := s.reasonToRefuse(r); reason != "" {
		Refuse(w, http.StatusForbidden, reason)
		return
	}
	mounted := s.mountedAt(r.URL.Path)
	switch {
	case mounted != nil:
		mounted.ServeHTTP(w, r)
	case r.ContentLength > maxRouteBodyBytes:
		refuseTooLarge(w, maxRouteBodyBytes)
	case r.ContentLength < 0 || r.ContentLength > LargeMessageBytes:
		s.largeRequests.serveOrRefuse(w, r, r.ContentLength, func() { s.routes.ServeHTTP(w, r) })
	default:
		s.routes.ServeHTTP(w, r)
	}
}

// mountedAt returns the handler that Mount put over path, or nil.
func (s *Server) mountedAt(path string) http.Handler {
	for prefix, h := range s.mounts.Range {
		if strings.HasPrefix(path, prefix.(string)) {
			return h.(http.Handler)
		}
	}
	return nil
}

// Refuse replies with an error and closes the connection. On a connection that stays open, net/http would wait for
// the rest of the request's body before it replied.
func Refuse(w http.ResponseWriter, status int, reason string) {
	w.Header().Set("Connection", "close")
	http.Error(w, reason, status)
}
