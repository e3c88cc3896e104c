package playout

import (
	"bufio"
	"context"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"time"

	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/network/tunnel"
	"github.com/driftless/driftless/internal/transport/rtp"
)

const (
	// tunnelTimeout is how long a tunnel may be quiet before it counts as broken. A source sends all
	// the time, even silence.
	tunnelTimeout = time.Second
	// redialInterval is the least time between attempts to connect.
	redialInterval = 50 * time.Millisecond
	// redialWarnAfter is how long redialling must fail before that is a warning. It also fails for a
	// moment at a feed's normal end, if the source closes the tunnel before its Close action arrives.
	redialWarnAfter = time.Second
)

// tunnelConn receives a feed through an HTTP tunnel to its sender, and reconnects when that breaks.
type tunnelConn struct {
	local  netip.Addr
	server netip.AddrPort
	path   string
	log    *slog.Logger
	ctx    context.Context // ends at close
	cancel context.CancelFunc

	// Only the goroutine that reads uses these.
	conn     net.Conn
	reader   *bufio.Reader
	hangUp   context.CancelFunc // closes conn
	lastDial time.Time
	buffer   []byte
}

func dialTunnel(local netip.Addr, server netip.AddrPort, key string, log *slog.Logger) (packetConn, error) {
	c := &tunnelConn{
		local:  local,
		server: server,
		path:   tunnel.FeedPath + key,
		log:    log,
		buffer: make([]byte, rtp.MaxDatagram),
	}
	c.ctx, c.cancel = context.WithCancel(context.Background())
	if err := c.dial(); err != nil {
		c.cancel()
		return nil, fmt.Errorf("it cannot fetch its feed: let TCP through to %s (%w)", server, err)
	}
	return c, nil
}

func (c *tunnelConn) dial() error {
	c.lastDial = time.Now()
	conn, err := tunnel.Dial(c.ctx, c.local, c.server, c.path)
	if err != nil {
		return err
	}
	markAsAudio(conn, c.log)
	connCtx, hangUp := context.WithCancel(c.ctx)
	context.AfterFunc(connCtx, func() { conn.Close() })
	c.conn = conn
	c.reader = bufio.NewReaderSize(conn, 1<<16)
	c.hangUp = hangUp
	return nil
}

func (c *tunnelConn) read() ([]byte, error) {
	for {
		_ = c.conn.SetDeadline(time.Now().Add(tunnelTimeout)) // fails only if conn is closed, as the read then does
		datagram, err := tunnel.Read(c.reader, c.buffer)
		if err == nil {
			return datagram, nil
		}
		c.hangUp()
		if c.ctx.Err() == nil {
			c.log.Debug("the feed's tunnel broke", "cause", err)
		}
		if err := c.redial(); err != nil {
			return nil, err
		}
	}
}

// redial tries to connect until it succeeds or c is closed. It warns at most once.
func (c *tunnelConn) redial() error {
	broke := time.Now()
	warned := false
	for wake.After(c.ctx, redialInterval-time.Since(c.lastDial)) {
		err := c.dial()
		switch {
		case err == nil:
			return nil
		case c.ctx.Err() != nil:
			return net.ErrClosed
		case !warned && time.Since(broke) >= redialWarnAfter:
			warned = true
			c.log.Warn("the feed's tunnel cannot be reconnected", "server", c.server, "cause", err)
		default:
			c.log.Debug("redialling the feed's tunnel failed", "cause", err)
		}
	}
	return net.ErrClosed
}

func (c *tunnelConn) reply(datagram []byte) {
	if _, err := c.conn.Write(tunnel.Append(nil, datagram)); err != nil {
		c.log.Debug("RTCP could not be sent", "cause", err)
		c.hangUp() // a partial write would put the tunnel's framing out of step
	}
}

func (c *tunnelConn) port() uint16 { return 0 }
func (c *tunnelConn) close()       { c.cancel() }
