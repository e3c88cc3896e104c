package ntp

import (
	"context"
	"errors"
	"net"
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
	if !s.addTunnel(from) {
		http.Error(w, "too many are following the clock", http.StatusTooManyRequests)
		return
	}
	defer s.removeTunnel(from)
	conn, err := tunnel.Accept(w, r)
	if err != nil {
		s.log.Debug("cannot accept a clock tunnel", "from", from, "cause", err)
		return
	}
	defer conn.Close()
	stop := context.AfterFunc(s.ctx, func() { conn.Close() })
	defer stop()
	err = s.serveTunnel(conn)
	s.log.Debug("a clock tunnel has ended", "from", from, "cause", err)
}

// serveTunnel answers requests until the tunnel fails, falls idle, or carries anything else.
func (s *Server) serveTunnel(conn net.Conn) error {
	socket := newSocket(conn, s.reference.Local, s.log)
	c := newClient()
	var request packet
	for {
		if err := conn.SetDeadline(time.Now().Add(tunnelIdleLimit)); err != nil {
			return err
		}
		_, _, at, err := socket.receive(request[:])
		if err != nil {
			return err
		}
		if !request.isRequest() {
			return errors.New("a packet is not an NTP request")
		}
		// Waiting for the rate limit, instead of dropping the request, also bounds how fast a flood is read.
		if err := c.limit.Wait(s.ctx); err != nil {
			return err
		}
		if s.limit.Allow() {
			s.answer(socket, &request, c, netip.AddrPort{}, at)
		}
	}
}

// addTunnel counts a tunnel from a host. It returns false if that would pass a limit.
func (s *Server) addTunnel(host netip.Addr) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.allTunnels == maxTunnels || s.tunnels[host] == maxTunnelsPerHost {
		return false
	}
	s.tunnels[host]++
	s.allTunnels++
	return true
}

func (s *Server) removeTunnel(host netip.Addr) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.allTunnels--
	s.tunnels[host]--
	if s.tunnels[host] == 0 {
		delete(s.tunnels, host)
	}
}
