package ntp

import (
	"context"
	"net/http"
	"net/netip"
	"time"

	"github.com/driftless/driftless/internal/network/tunnel"
)

const (
	maxTunnels        = 512
	maxTunnelsPerHost = 16
	tunnelIdleLimit   = 30 * time.Second // a follower asks at least every 25 s
)

// ServeHTTP answers requests through a tunnel, for a follower whose UDP is blocked.
func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	from := tunnel.Caller(r)
	if !s.network.Trusts(from) {
		http.Error(w, "the clock is served only to its own subnet", http.StatusForbidden)
		return
	}
	if !s.enter(from) {
		http.Error(w, "too many are following the clock", http.StatusTooManyRequests)
		return
	}
	defer s.leave(from)
	conn, err := tunnel.Accept(w, r)
	if err != nil {
		return
	}
	defer conn.Close()
	defer context.AfterFunc(s.life, func() { conn.Close() })()

	var request packet
	for socket, c := newSocket(conn, s.reference.Local), newClient(); ; {
		_ = conn.SetDeadline(time.Now().Add(tunnelIdleLimit))
		_, _, at, err := socket.receive(request[:])
		// Waiting, rather than dropping, also bounds how fast a flood is read.
		if err != nil || !request.asks() || c.limit.Wait(s.life) != nil {
			return
		}
		if s.limit.Allow() {
			s.answer(socket, &request, c, netip.AddrPort{}, at)
		}
	}
}

func (s *Server) enter(host netip.Addr) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.allTunnels == maxTunnels || s.tunnels[host] == maxTunnelsPerHost {
		return false
	}
	s.tunnels[host]++
	s.allTunnels++
	return true
}

func (s *Server) leave(host netip.Addr) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.allTunnels--
	if s.tunnels[host]--; s.tunnels[host] == 0 {
		delete(s.tunnels, host)
	}
}
