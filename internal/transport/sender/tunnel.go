package sender

import (
	"cmp"
	"context"
	"crypto/rand"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/network/tunnel"
)

// TunnelServer is the HTTP handler, under tunnel.FeedPath, for the feeds that speakers fetch over TCP.
// The zero value is ready to use.
type TunnelServer struct {
	// Log gets a debug line for each connection that fails or ends. The default is slog.Default().
	Log *slog.Logger

	byKey sync.Map // of *TunnelEndpoint
}

// TunnelEndpoint is the URL at which one speaker fetches one feed. A new connection to it replaces
// the previous one.
type TunnelEndpoint struct {
	key     string
	speaker netip.Addr
	log     *slog.Logger
	ctx     context.Context // ends at Close
	close   func()
	feed    atomic.Pointer[Feed] // nil until Start

	mu      sync.Mutex
	current *tunnelConn
	pending []byte // framed packets that wait to be written
}

// tunnelConn is one connection from the speaker.
type tunnelConn struct {
	net.Conn
	wake chan struct{} // signals that there are pending packets
}

// NewEndpoint creates an endpoint that accepts connections only from the speaker's address.
func (s *TunnelServer) NewEndpoint(speaker netip.Addr) *TunnelEndpoint {
	ctx, cancel := context.WithCancel(context.Background())
	e := &TunnelEndpoint{key: rand.Text(), speaker: speaker, log: cmp.Or(s.Log, slog.Default()), ctx: ctx}
	e.close = func() {
		s.byKey.Delete(e.key)
		cancel()
	}
	s.byKey.Store(e.key, e)
	return e
}

func (s *TunnelServer) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	value, _ := s.byKey.Load(strings.TrimPrefix(r.URL.Path, tunnel.FeedPath))
	e, found := value.(*TunnelEndpoint)
	if !found || e.speaker != tunnel.Caller(r) {
		http.NotFound(w, r)
		return
	}
	conn, err := tunnel.Accept(w, r)
	if err != nil {
		e.log.Debug("a feed's tunnel did not open", "speaker", e.speaker, "cause", err)
		return
	}
	e.serve(&tunnelConn{conn, make(chan struct{}, 1)})
}

// Key is the last element of the endpoint's URL path. It cannot be guessed.
func (e *TunnelEndpoint) Key() string { return e.key }

// Close removes the endpoint and ends its connection. Closing its feed does the same.
func (e *TunnelEndpoint) Close() { e.close() }

// Start creates the endpoint's feed, once the speaker has agreed to the stream's format.
func (e *TunnelEndpoint) Start(config FeedConfig) *Feed {
	stream := config.Stream
	bytesPerSecond := stream.Format.Rate * stream.Format.Channels() * stream.Encoding.Bytes
	f := newFeed(config, func(packet []byte) { e.queue(packet, bytesPerSecond) }, e.flush, e.close)
	e.feed.Store(f)
	return f
}

// queue adds a packet without blocking. If more than limit bytes are pending, they are dropped, and the
// speaker asks again for those that it can still play.
func (e *TunnelEndpoint) queue(packet []byte, limit int) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if len(e.pending) > limit {
		e.pending = e.pending[:0]
	}
	e.pending = tunnel.Append(e.pending, packet)
}

func (e *TunnelEndpoint) flush() {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.current != nil {
		wake.Up(e.current.wake)
	}
}

// serve makes conn the current connection, and reads RTCP from it until it ends. TCP loses nothing,
// but a speaker that has reconnected uses NACKs to get what was lost with the old connection.
func (e *TunnelEndpoint) serve(conn *tunnelConn) {
	ctx, cancel := context.WithCancel(e.ctx)
	defer cancel()
	context.AfterFunc(ctx, func() { conn.Close() })
	markAsAudio(conn.Conn, e.log)
	e.mu.Lock()
	if e.current != nil {
		e.current.Close()
	}
	e.current = conn
	e.mu.Unlock()
	wake.Up(conn.wake) // for the packets that were queued while the connection was being made

	go e.writeLoop(ctx, conn)
	buffer := make([]byte, maxRTCPSize)
	for {
		datagram, err := tunnel.Read(conn, buffer)
		if err != nil {
			e.log.Debug("a feed's tunnel closed", "speaker", e.speaker, "cause", err)
			return
		}
		if feed := e.feed.Load(); feed != nil {
			feed.handleRTCP(datagram)
		}
	}
}

// writeLoop writes the pending packets to conn until it fails or is replaced, or ctx ends.
func (e *TunnelEndpoint) writeLoop(ctx context.Context, conn *tunnelConn) {
	defer conn.Close()
	var batch []byte
	for {
		select {
		case <-conn.wake:
		case <-ctx.Done():
			return
		}
		e.mu.Lock()
		if e.current != conn { // the pending packets are for the connection that replaced this one
			e.mu.Unlock()
			return
		}
		batch, e.pending = e.pending, batch[:0]
		e.mu.Unlock()
		if _, err := conn.Write(batch); err != nil {
			e.log.Debug("cannot write to a feed's tunnel", "speaker", e.speaker, "cause", err)
			return
		}
	}
}
