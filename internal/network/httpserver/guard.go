package httpserver

import (
	"net/http"
	"net/netip"
	"net/url"
	"os"
	"slices"
	"strings"

	"github.com/driftless/driftless/internal/network/lan"
)

// RestrictToNeighbours makes the server refuse every request that does not come from this host, from the subnet of
// one of its links, or from a network that the owner has allowed.
func (s *Server) RestrictToNeighbours() { s.neighboursOnly.Store(true) }

// SetAlias makes the server accept one more name in the Host header, such as its mDNS name. The name is in lower
// case, and replaces any earlier alias.
func (s *Server) SetAlias(name string) { s.alias.Store(name) }

// reasonToRefuse is the guard: it returns why r is forbidden, or "" if r may pass. It keeps out other networks, and
// foreign web pages that use a browser on this network to reach the server.
func (s *Server) reasonToRefuse(r *http.Request) string {
	local := LocalAddr(r)
	_, onChosenLink := s.LinkAt(local)
	switch {
	case !onChosenLink && !local.IsLoopback():
		return "this address is not on a chosen IPv4 interface"
	case s.neighboursOnly.Load() && !s.isNeighbour(RemoteAddr(r)):
		return "requests from your network are refused: the owner can list it with --allow"
	case !s.isOurHost(r.Host, local):
		return "unknown host name: use the IP address"
	case !isSameOrigin(r):
		return "requests from other sites are refused"
	}
	return ""
}

func (s *Server) isNeighbour(peer netip.Addr) bool {
	return s.network.Trusts(peer) || lan.IsThisHost(peer)
}

// isOurHost reports whether a Host header names this machine, which defeats DNS rebinding. An empty header passes,
// because browsers always send one.
func (s *Server) isOurHost(hostPort string, local netip.Addr) bool {
	if hostPort == "" {
		return true
	}
	host := (&url.URL{Host: hostPort}).Hostname()
	if addr, err := netip.ParseAddr(host); err == nil {
		return addr == local || lan.IsThisHost(addr)
	}
	host = strings.ToLower(strings.TrimSuffix(host, "."))
	isAlias := host != "" && s.alias.Load() == host
	return isAlias || slices.Contains(s.hostNames, host)
}

// isSameOrigin reports whether r comes from one of this server's own pages, or from no web page at all.
func isSameOrigin(r *http.Request) bool {
	origin := r.Header.Get("Origin")
	return origin == "" || strings.EqualFold(origin, "http://"+r.Host) || strings.EqualFold(origin, "https://"+r.Host)
}

// hostNames lists the names of this machine, in lower case.
func hostNames() []string {
	name, err := os.Hostname()
	if err != nil {
		return []string{"localhost"} // a machine with no name is still reached by its address
	}
	name = strings.ToLower(name)
	short, _, _ := strings.Cut(name, ".")
	return []string{"localhost", name, short, short + ".local"}
}
