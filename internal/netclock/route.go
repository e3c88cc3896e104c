package netclock

import (
	"context"
	"errors"
	"net/netip"
	"os"
	"time"

	"github.com/driftless/driftless/internal/clock"
	"github.com/driftless/driftless/internal/tunnel"
)

const (
	// So many unanswered requests in a row mean that a way is blocked.
	blockedAfter = 3
	// UDP is tried again this often, as it may only have been down, and TCP stalls on every loss.
	retryUDPAfter = 10 * time.Second
)

// route takes a follower's exchanges over UDP, and through a tunnel while that gets no answer.
type route struct {
	udp      *line
	triedUDP time.Time
	udpLost  int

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
		r.udpLost = 0
		r.closeTunnel()
	} else if r.udpLost++; r.udpLost >= blockedAfter && r.tcp == nil && r.httpServer.Port() != 0 {
		r.openTunnel(ctx)
	}
	return e, err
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
