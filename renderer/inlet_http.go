package renderer

import (
	"bufio"
	"context"
	"fmt"
	"net"
	"net/netip"
	"time"

	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/network/tunnel"
	"github.com/driftless/driftless/internal/transport/rtp"
)

const (
	// A source sends all the time, even silence, so a connection that is quiet for this long is broken.
	brokenAfter   = time.Second
	redialSpacing = 50 * time.Millisecond
)

// httpInlet fetches a feed from its sender, and connects again after a break.
type httpInlet struct {
	local  netip.Addr
	server netip.AddrPort
	path   string
	life   context.Context
	stop   context.CancelFunc

	conn    net.Conn
	stream  *bufio.Reader
	buffer  []byte
	hangUp  context.CancelFunc
	dialled time.Time
}

func fetchFeed(local netip.Addr, server netip.AddrPort, key string) (packetConn, error) {
	h := &httpInlet{local: local, server: server, path: tunnel.FeedPath + key, buffer: make([]byte, rtp.MaxDatagram)}
	h.life, h.stop = context.WithCancel(context.Background())
	if err := h.dial(); err != nil {
		h.stop()
		return nil, fmt.Errorf("it cannot fetch its feed: let TCP through to %s (%w)", server, err)
	}
	return h, nil
}

func (h *httpInlet) dial() error {
	h.dialled = time.Now()
	conn, err := tunnel.Dial(h.life, h.local, h.server, h.path)
	if err != nil {
		return err
	}
	lan.SetDSCP(conn, lan.AudioClass)
	ctx, hangUp := context.WithCancel(h.life)
	context.AfterFunc(ctx, func() { conn.Close() })
	h.conn, h.stream, h.hangUp = conn, bufio.NewReaderSize(conn, 1<<16), hangUp
	return nil
}

func (h *httpInlet) read() ([]byte, error) {
	for {
		_ = h.conn.SetDeadline(time.Now().Add(brokenAfter))
		if datagram, err := tunnel.Read(h.stream, h.buffer); err == nil {
			return datagram, nil
		}
		h.hangUp()
		if err := h.redial(); err != nil {
			return nil, err
		}
	}
}

func (h *httpInlet) redial() error {
	for {
		select {
		case <-h.life.Done():
			return net.ErrClosed
		case <-time.After(redialSpacing - time.Since(h.dialled)):
		}
		if h.dial() == nil {
			return nil
		}
	}
}

func (h *httpInlet) reply(datagram []byte) {
	if _, err := h.conn.Write(tunnel.Append(nil, datagram)); err != nil {
		h.hangUp() // a part may have gone, which would put the stream out of step
	}
}

func (h *httpInlet) port() uint16 { return 0 }
func (h *httpInlet) close()       { h.stop() }
