package sender

import (
	"context"
	"crypto/rand"
	"net"
	"net/http"
	"net/netip"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/network/lan"
	"github.com/driftless/driftless/internal/network/tunnel"
	"github.com/driftless/driftless/internal/transport/rtp"
)

// TunnelServer serves the feeds that our speakers fetch, under tunnel.FeedPath. The zero value is ready.
type TunnelServer struct {
	byKey sync.Map
}

// TunnelEndpoint is where one speaker fetches one feed. Its newest connection takes over from any other.
type TunnelEndpoint struct {
	key     string
	speaker netip.Addr
	life    context.Context
	close   func()
	feed    atomic.Pointer[Feed]

	mu      sync.Mutex
	current *fetcher
	waiting []byte // framed packets
}

type fetcher struct {
	net.Conn
	more chan struct{}
}

// NewEndpoint makes a pickup, to which only the speaker at an address can connect.
func (all *TunnelServer) NewEndpoint(speaker netip.Addr) *TunnelEndpoint {
	life, stop := context.WithCancel(context.Background())
	p := &TunnelEndpoint{key: rand.Text(), speaker: speaker, life: life}
	p.close = func() {
		all.byKey.Delete(p.key)
		stop()
	}
	all.byKey.Store(p.key, p)
	return p
}

func (all *TunnelServer) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	found, _ := all.byKey.Load(strings.TrimPrefix(r.URL.Path, tunnel.FeedPath))
	if p, ok := found.(*TunnelEndpoint); !ok || p.speaker != tunnel.Caller(r) {
		http.NotFound(w, r)
	} else if conn, err := tunnel.Accept(w, r); err == nil {
		p.serve(&fetcher{conn, make(chan struct{}, 1)})
	}
}

// Key is the end of its path, which cannot be guessed.
func (p *TunnelEndpoint) Key() string { return p.key }

// Close withdraws it, as does closing its feed.
func (p *TunnelEndpoint) Close() { p.close() }

// Start makes the feed, once the speaker has said what it takes.
func (p *TunnelEndpoint) Start(stream rtp.Stream) *Feed {
	second := stream.Format.Rate * stream.Format.Channels() * stream.Encoding.Bytes
	f := &Feed{stream: stream, close: p.close, flush: p.flush, sender: rtp.NewSender(stream, func(packet []byte) { p.queue(packet, second) })}
	p.feed.Store(f)
	return f
}

// queue never waits. What has waited while limit bytes gathered is too late to be played, and is dropped.
func (p *TunnelEndpoint) queue(packet []byte, limit int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.waiting) > limit {
		p.waiting = p.waiting[:0]
	}
	p.waiting = tunnel.Append(p.waiting, packet)
}

func (p *TunnelEndpoint) flush() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.current != nil {
		wake.Up(p.current.more)
	}
}

// serve takes requests for repair, by which a speaker gets what was lost with a broken connection.
func (p *TunnelEndpoint) serve(f *fetcher) {
	ctx, cancel := context.WithCancel(p.life)
	defer cancel()
	context.AfterFunc(ctx, func() { f.Close() })
	lan.SetDSCP(f.Conn, lan.AudioClass)
	p.mu.Lock()
	if p.current != nil {
		p.current.Close()
	}
	p.current = f
	p.mu.Unlock()
	wake.Up(f.more) // for what was queued while the connection was being made

	go p.deliver(ctx, f)
	for buffer := make([]byte, maxRequest); ; {
		request, err := tunnel.Read(f, buffer)
		if err != nil {
			return
		}
		if feed := p.feed.Load(); feed != nil {
			feed.repair(request)
		}
	}
}

func (p *TunnelEndpoint) deliver(ctx context.Context, f *fetcher) {
	defer f.Close()
	for batch := []byte(nil); ; {
		select {
		case <-f.more:
		case <-ctx.Done():
			return
		}
		p.mu.Lock()
		if p.current != f { // what waits is for its successor
			p.mu.Unlock()
			return
		}
		batch, p.waiting = p.waiting, batch[:0]
		p.mu.Unlock()
		if _, err := f.Write(batch); err != nil {
			return
		}
	}
}
