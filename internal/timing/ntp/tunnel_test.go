package ntp

import (
	"context"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/network/tunnel"
	"github.com/driftless/driftless/internal/timing/clock"
)

func serveTunnels(t *testing.T) (server *Server, udp, tcp netip.AddrPort) {
	server, udp = serve(t)
	web := httptest.NewServer(server)
	t.Cleanup(web.Close)
	return server, udp, netip.MustParseAddrPort(web.Listener.Addr().String())
}

// silentPort opens a UDP port that never answers, as if a firewall dropped its packets.
func silentPort(t *testing.T) netip.AddrPort {
	conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	return netip.MustParseAddrPort(conn.LocalAddr().String())
}

func TestAFollowerLocksThroughATunnel(t *testing.T) {
	server, _, tcp := serveTunnels(t)
	follower, err := NewFollower(server.reference.ID, silentPort(t), tcp.Port(), clock.Local{}, noLog)
	if err != nil {
		t.Fatal(err)
	}
	defer follower.Close()
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Second)
	defer cancel()
	if err := follower.Wait(ctx); err != nil {
		t.Fatal(err)
	}
	m, _ := follower.Model()
	if offset := m.Ref.Sub(server.reference.At(m.Host)); offset.Abs() > time.Millisecond {
		t.Errorf("off by %v", offset)
	}
}

func TestARouteReopensItsTunnelAndGoesBackToUDP(t *testing.T) {
	server, udp, tcp := serveTunnels(t)
	r := route{udp: dial(t, silentPort(t)), httpServer: tcp, log: noLog}
	answered := func(tunnelled bool) {
		t.Helper()
		for range 200 {
			if _, err := r.exchange(t.Context(), server.reference.ID, minTimeout); err == nil && (r.tcp != nil) == tunnelled {
				return
			}
		}
		t.Fatalf("no answer with tunnelled = %v", tunnelled)
	}
	answered(true)
	r.tcp.Conn.Close()
	answered(true)
	r.udp = dial(t, udp)
	r.triedUDP = time.Time{}
	answered(false)
}

func TestARouteKeepsToUDPAfterAnOutage(t *testing.T) {
	server, udp, tcp := serveTunnels(t)
	r := route{udp: dial(t, silentPort(t)), udpWorked: true, httpServer: tcp, log: noLog}
	for r.tcp == nil {
		if _, err := r.exchange(t.Context(), server.reference.ID, minTimeout); err == nil || r.udpLost > 200 {
			t.Fatal("no tunnel is opened")
		}
	}
	r.udp = dial(t, udp)
	if _, err := r.exchange(t.Context(), server.reference.ID, time.Minute); err != nil || r.tcp != nil {
		t.Errorf("the next exchange gives %v, and tunnelled = %v", err, r.tcp != nil)
	}
}

func TestTunnelsAreForNeighboursAndBounded(t *testing.T) {
	server, _, tcp := serveTunnels(t)
	stranger := httptest.NewRecorder()
	server.ServeHTTP(stranger, httptest.NewRequest(http.MethodGet, tunnel.ClockPath, nil))
	if stranger.Code != http.StatusForbidden {
		t.Errorf("a caller from another subnet gets %d", stranger.Code)
	}

	var last net.Conn
	for i := range maxTunnelsPerHost + 1 {
		conn, err := tunnel.Dial(t.Context(), netip.Addr{}, tcp, tunnel.ClockPath)
		if (err == nil) != (i < maxTunnelsPerHost) {
			t.Fatalf("tunnel %d: %v", i, err)
		} else if err == nil {
			defer conn.Close()
			last = conn
		}
	}

	const asked = clientRateLimit / 4
	s := newSocket(last, clock.Local{}, noLog)
	start := time.Now()
	for range asked {
		if err := s.send(&packet{4<<3 | modeClient}, netip.AddrPort{}); err != nil {
			t.Fatal(err)
		}
	}
	for range asked {
		if _, _, _, err := s.receive(make([]byte, len(packet{}))); err != nil {
			t.Fatal(err)
		}
	}
	if allowed := clientRateLimit/10 + 1 + int(time.Since(start).Seconds()*clientRateLimit); asked > allowed {
		t.Errorf("%d replies, where %d are allowed", asked, allowed)
	}
}
