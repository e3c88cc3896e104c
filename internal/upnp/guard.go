package upnp

import (
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"os"
	"slices"
	"strings"

	"github.com/driftless/driftless/internal/network/lan"
)

// guard keeps out other networks, and web pages that borrow a browser on this one.
func (s *Server) guard(w http.ResponseWriter, r *http.Request) {
	w.Header()["SERVER"] = []string{s.software}
	local := localAddr(r)
	_, chosen := s.linkAt(local)
	switch {
	case !chosen && !local.IsLoopback():
		refuse(w, http.StatusForbidden, "this address is not on a chosen IPv4 interface")
	case s.neighboursOnly.Load() && !s.network.Trusts(remoteAddr(r)) && !lan.IsThisHost(remoteAddr(r)):
		refuse(w, http.StatusForbidden, "requests from your network are refused: the owner can list it with --allow")
	case !s.isOurHost(r.Host, local):
		refuse(w, http.StatusForbidden, "unknown host name: use the IP address")
	case !isSameOrigin(r):
		refuse(w, http.StatusForbidden, "requests from other sites are refused")
	case strings.HasPrefix(r.URL.Path, pathPrefix):
		s.ownRoutes.ServeHTTP(w, r)
	case r.ContentLength > maxRouteBodyBytes:
		refuse(w, http.StatusRequestEntityTooLarge, "the request is too large")
	case r.ContentLength < 0 || r.ContentLength > largeMessageBytes:
		s.largeMessages.admit(w, r, r.ContentLength, func() { s.otherRoutes.ServeHTTP(w, r) })
	default:
		s.otherRoutes.ServeHTTP(w, r)
	}
}

// KeepToNeighbours refuses all requests from beyond the subnets and the allowed networks.
func (s *Server) KeepToNeighbours() { s.neighboursOnly.Store(true) }

// refuse closes the connection, or net/http would wait for the body before it replied.
func refuse(w http.ResponseWriter, status int, reason string) {
	w.Header().Set("Connection", "close")
	http.Error(w, reason, status)
}

func (s *Server) linkAt(local netip.Addr) (lan.Link, bool) {
	for _, link := range s.network.Links() {
		if link.Prefix.Addr() == local {
			return link, true
		}
	}
	return lan.Link{}, false
}

// isOurHost defeats DNS rebinding. Browsers always send a host, so none at all is harmless.
func (s *Server) isOurHost(hostPort string, local netip.Addr) bool {
	host := (&url.URL{Host: hostPort}).Hostname()
	if addr, err := netip.ParseAddr(host); err == nil {
		return addr == local || lan.IsThisHost(addr)
	}
	host = strings.ToLower(strings.TrimSuffix(host, "."))
	return hostPort == "" || slices.Contains(s.hostNames, host) || host != "" && s.alias.Load() == host
}

func isSameOrigin(r *http.Request) bool {
	origin := r.Header.Get("Origin")
	return origin == "" || strings.EqualFold(origin, "http://"+r.Host) || strings.EqualFold(origin, "https://"+r.Host)
}

func hostNames() []string {
	name, err := os.Hostname()
	if err != nil {
		return []string{"localhost"}
	}
	name = strings.ToLower(name)
	short, _, _ := strings.Cut(name, ".")
	return []string{"localhost", name, short, short + ".local"}
}

func localAddr(r *http.Request) netip.Addr {
	addr, ok := r.Context().Value(http.LocalAddrContextKey).(net.Addr)
	if !ok {
		return netip.Addr{}
	}
	return parseAddrPort(addr.String()).Addr()
}

func remoteAddr(r *http.Request) netip.Addr {
	return parseAddrPort(r.RemoteAddr).Addr()
}

// parseAddrPort returns the zero value for anything but a numeric address and port.
func parseAddrPort(text string) netip.AddrPort {
	parsed, _ := netip.ParseAddrPort(text)
	return netip.AddrPortFrom(parsed.Addr().Unmap(), parsed.Port())
}
