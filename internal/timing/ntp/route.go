package ntp

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"net/netip"
	"os"
	"time"

	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/network/tunnel"
	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	// blockedAfter is how many unanswered requests in a row mean that a transport is blocked.
	blockedAfter = 4
	// brokenAfter replaces blockedAfter once UDP has worked. It takes about 2 s, as bad Wi-Fi often loses a few.
	brokenAfter = 7
	// retryUDPAfter is how often UDP is tried while a tunnel is in use. UDP may only have been down for a moment,
	// and is preferred because TCP stalls on every loss.
	retryUDPAfter = 10 * time.Second
)

// route chooses the transport of a follower's exchanges: UDP, or a tunnel while UDP gets no answer.
type route struct {
	log *slog.Logger

	udpServer netip.AddrPort
	udp       *clientConn
	closeUDP  context.CancelFunc
	triedUDP  time.Time
	udpLost   int // requests in a row
	udpWorked bool

	httpServer netip.AddrPort // with port zero if there is none
	tcp        *clientConn    // nil while no tunnel is open
	closeTCP   context.CancelFunc
	tcpLost    int // requests in a row
}

func (r *route) exchange(ctx context.Context, id clock.ID, timeout time.Duration) (exchange, error) {
	if r.tcp != nil && time.Since(r.triedUDP) < retryUDPAfter {
		return r.exchangeByTunnel(id, timeout)
	}
	r.triedUDP = time.Now()
	e, err := r.udp.exchange(id, timeout)
	if err == nil {
		r.udpLost = 0
		r.udpWorked = true
		r.closeTunnel()
		return e, nil
	}
	r.udpLost++
	if r.udpLost >= blockedAfter {
		rebound := r.rebindIfMoved(ctx)
		if !rebound && r.needsTunnel() {
			r.openTunnel(ctx)
		}
	}
	return e, err
}

// exchangeByTunnel closes the tunnel after several timeouts in a row, or any other error.
func (r *route) exchangeByTunnel(id clock.ID, timeout time.Duration) (exchange, error) {
	e, err := r.tcp.exchange(id, timeout)
	if err == nil {
		r.tcpLost = 0
		return e, nil
	}
	r.tcpLost++
	if r.tcpLost > blockedAfter || !errors.Is(err, os.ErrDeadlineExceeded) {
		r.closeTunnel()
	}
	return e, err
}

func (r *route) needsTunnel() bool {
	return r.tcp == nil && r.httpServer.Port() != 0 && (!r.udpWorked || r.udpLost >= brokenAfter)
}

// clearDeadlines removes the last query's deadline, which would wake the process for nothing. That can fail only
// on a closed connection, which the next exchange reports.
func (r *route) clearDeadlines() {
	_ = r.udp.SetDeadline(time.Time{})
	if r.tcp != nil {
		_ = r.tcp.SetDeadline(time.Time{})
	}
}

func (r *route) useUDP(ctx context.Context, conn *net.UDPConn, local clock.Local) {
	ctx, r.closeUDP = context.WithCancel(ctx)
	context.AfterFunc(ctx, func() { conn.Close() })
	r.udpLost = 0
	r.udp = &clientConn{socket: newSocket(conn, local, r.log)}
}

// rebindIfMoved opens a new UDP socket if this host's address has changed, as a connected socket keeps its old
// address for ever. It reports whether it did.
func (r *route) rebindIfMoved(ctx context.Context) bool {
	current, err := lan.LocalAddrFor(r.udpServer.String())
	if err != nil {
		r.log.Debug("there is no route to an NTP server", "server", r.udpServer, "cause", err)
		return false
	}
	if current == r.udp.LocalAddr().(*net.UDPAddr).AddrPort().Addr().Unmap() {
		return false
	}
	conn, err := lan.DialUDP(r.udpServer)
	if err != nil {
		r.log.Debug("cannot open an NTP socket on the new address", "server", r.udpServer, "cause", err)
		return false
	}
	r.closeUDP()
	r.useUDP(ctx, conn, r.udp.Local)
	return true
}

// openTunnel tries to open a tunnel. If it cannot, it is called again after the next request that is lost.
func (r *route) openTunnel(ctx context.Context) {
	conn, err := tunnel.Dial(ctx, netip.Addr{}, r.httpServer, tunnel.ClockPath)
	if err != nil {
		r.log.Debug("cannot open a clock tunnel", "server", r.httpServer, "cause", err)
		return
	}
	ctx, r.closeTCP = context.WithCancel(ctx)
	context.AfterFunc(ctx, func() { conn.Close() })
	r.tcpLost = 0
	r.tcp = &clientConn{socket: newSocket(conn, r.udp.Local, r.log)}
	if r.udpWorked {
		r.triedUDP = time.Time{} // the host may only have been off the air until now, so UDP is tried first
	}
}

func (r *route) closeTunnel() {
	if r.tcp != nil {
		r.closeTCP()
		r.tcp = nil
	}
}
