package capture

import (
	"context"
	"io"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/network/tunnel"
)

const (
	// window is how much sound may be on its way. More would slow a writer's pause and skip, and
	// less would starve the source on a slow network.
	window = 100 * time.Millisecond
	// maxUnanswered bounds the blocks in a window, however short they are.
	maxUnanswered = 1024
)

// producer gives one connection its messages, each good until the next call. It is asked for no
// more after the last message, or after it reports that ctx has ended.
type producer func(ctx context.Context) (m message, ok bool)

// Input is the command's end. It serves the source that connected last.
type Input struct {
	// begin is called for one connection at a time.
	begin func() (next producer, finish func())
	life  context.Context
	end   context.CancelFunc

	turn   sync.Mutex // held by the connection that is being served
	mu     sync.Mutex
	hangUp context.CancelFunc // of the newest connection
}

func newInput() *Input {
	in := &Input{hangUp: func() {}}
	in.life, in.end = context.WithCancel(context.Background())
	return in
}

// Close hangs up, and lets go of the input.
func (in *Input) Close() { in.end() }

func (in *Input) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	conn, err := tunnel.Accept(w, r)
	if err != nil {
		return
	}
	tunnel.WatchPeer(conn)
	in.serve(conn)
}

func (in *Input) serve(conn net.Conn) {
	ctx, hangUp := context.WithCancel(in.life)
	defer hangUp()
	context.AfterFunc(ctx, func() { conn.Close() })
	in.mu.Lock()
	in.hangUp()
	in.hangUp = hangUp
	in.mu.Unlock()

	in.turn.Lock()
	defer in.turn.Unlock()
	if ctx.Err() != nil {
		return
	}
	credits := make(chan struct{}, maxUnanswered)
	go func() {
		defer hangUp()
		readCredits(conn, credits)
	}()
	next, finish := in.begin()
	send(ctx, conn, next, credits)
	finish()
	<-ctx.Done() // closing with credits unread would reset the link, and lose its last messages
}

// readCredits returns when the source hangs up, or answers more than was sent.
func readCredits(conn net.Conn, credits chan<- struct{}) {
	for buffer := make([]byte, tunnel.LengthSize); ; {
		if _, err := tunnel.Read(conn, buffer); err != nil {
			return
		}
		select {
		case credits <- struct{}{}:
		default:
			return
		}
	}
}

func send(ctx context.Context, link io.Writer, next producer, credits <-chan struct{}) {
	var datagram, framed []byte
	var unanswered []time.Duration
	var inFlight time.Duration
	for {
		for inFlight >= window || len(unanswered) == maxUnanswered {
			select {
			case <-credits:
				inFlight, unanswered = inFlight-unanswered[0], unanswered[1:]
			case <-ctx.Done():
				return
			}
		}
		m, ok := next(ctx)
		if !ok {
			return
		}
		datagram = m.appendTo(datagram[:0])
		framed = tunnel.Append(framed[:0], datagram)
		if _, err := link.Write(framed); err != nil || m.kind == kindEnd || m.kind == kindFailure {
			return
		}
		if m.kind == kindSound {
			length := m.format.Duration(m.frames())
			inFlight, unanswered = inFlight+length, append(unanswered, length)
		}
	}
}
