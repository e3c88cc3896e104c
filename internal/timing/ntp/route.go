package ntp

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"os"
	"time"

	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/network/tunnel"
	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	// So many unanswered requests in a row mean that a way is blocked.
	blockedAfter = 3
	// Where UDP has worked it takes so many, about 2 s, as a bad radio often loses three.
	brokenAfter = 6
	// UDP is tried again this often, as it may only have been down, and TCP stalls on every loss.
	retryUDPAfter = 10 * time.Second
)

// route takes a follower's exchanges over UDP, and through a tunnel while that gets no answer.
type route struct {
	udpServer netip.AddrPort
	udp       *line
	closeUDP  context.CancelFunc
	triedUDP  time.Time
	udpLost   int
	udpWorked bool

	httpServer netip.AddrPort // with port zero if there is none
	tcp        *line
	hangUp     context.CancelFunc
	tcpLost    int
}

func (r *route) exchange(ctx context.Context, id clock.ID, timeout time.Duration) (exchange, error) {
	if r.tcp != nil && time.Since(r.triedUDP) < retryUDPAfter {
		e, err := r.tcp.exchange(id, timeout)
		if err == nil {
			r.tcpLost = 0
		} else if r.tcpLost++; r.tcpLost > blockedAfter || !errors.Is(err, os.ErrDeadlineExceeded) {
			r.closeTunnel()
		}
		return e, err
	}
	r.triedUDP = time.Now()
	e, err := r.udp.exchange(id, timeout)
	if err == nil {
		r.udpLost, r.udpWorked = 0, true
		r.closeTunnel()
	} else if r.udpLost++; r.udpLost >= blockedAfter && !r.followAddress(ctx) && r.needsTunnel() {
		r.openTunnel(ctx)
	}
	return e, err
}

func (r *route) needsTunnel() bool {
	return r.tcp == nil && r.httpServer.Port() != 0 && (!r.udpWorked || r.udpLost >= brokenAfter)
}

// rest takes back the last query's deadline, which would wake the process for nothing.
func (r *route) rest() {
	_ = r.udp.SetDeadline(time.Time{})
	if r.tcp != nil {
		_ = r.tcp.SetDeadline(time.Time{})
	}
}

func (r *route) useUDP(ctx context.Context, conn *net.UDPConn, local clock.Local) {
	ctx, r.closeUDP = context.WithCancel(ctx)
	context.AfterFunc(ctx, func() { conn.Close() })
	r.udp, r.udpLost = &line{socket: newSocket(conn, local)}, 0
}

// followAddress takes a new socket if this host's address has changed, as a connected one keeps the
// old for ever. It reports whether it did.
func (r *route) followAddress(ctx context.Context) bool {
	current, err := lan.LocalAddrFor(r.udpServer.String())
	if err != nil || current == r.udp.LocalAddr().(*net.UDPAddr).AddrPort().Addr().Unmap() {
		return false
	}
	conn, err := lan.DialUDP(r.udpServer)
	if err != nil {
		return false
	}
	r.closeUDP()
	r.useUDP(ctx, conn, r.udp.local)
	return true
}

// openTunnel may fail: it is called again after the next request that is lost.
func (r *route) openTunnel(ctx context.Context) {
	conn, err := tunnel.Dial(ctx, netip.Addr{}, r.httpServer, tunnel.ClockPath)
	if err != nil {
		return
	}
	ctx, r.hangUp = context.WithCancel(ctx)
	context.AfterFunc(ctx, func() { conn.Close() })
	r.tcp, r.tcpLost = &line{socket: newSocket(conn, r.udp.local)}, 0
}

func (r *route) closeTunnel() {
	if r.tcp != nil {
		r.hangUp()
		r.tcp = nil
	}
}
