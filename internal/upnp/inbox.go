package upnp

import (
	"context"
	"net"
	"net/http"
	"net/netip"
	"strconv"
	"sync"
	"sync/atomic"

	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/network/httpserver"
)

const inboxPath = pathPrefix + "events/"

// inbox takes the events of one of our subscriptions. The secret in its URL identifies them, as
// the first can come before the reply that tells us the SID.
type inbox struct {
	ctx         context.Context
	notify      func(Args)
	gap         chan struct{}
	moved       chan struct{}
	local, peer netip.Addr               // the callback's address, and the publisher's
	line        atomic.Pointer[net.Conn] // the latest that a courier of ours has opened

	mu       sync.Mutex // held from an event's acknowledgement until notify returns, to keep the order
	expected uint32
}

func (s *Stack) serveEvent(w http.ResponseWriter, r *http.Request) {
	found, _ := s.inboxes.Load(r.PathValue("token"))
	box, _ := found.(*inbox)
	if box == nil {
		httpserver.Refuse(w, http.StatusPreconditionFailed, "no such subscription")
		return
	}
	s.http.WithBody(w, r, func(body []byte) {
		if r.UserAgent() == userAgent && len(body) <= largeMessageBytes && s.takeLine(w, r, box, body) {
			return
		}
		box.take(r.Header.Get("SEQ"), s.readEvent(r, body), func() {
			reply(w, http.StatusOK, "")
			_ = http.NewResponseController(w).Flush()
		})
	})
}

// readEvent gives nothing for an unreadable one. That still gets 200, or the device might send no more.
func (s *Stack) readEvent(r *http.Request, body []byte) Args {
	properties, err := parseProperties(body)
	if err != nil {
		s.log.Debug("an event is unreadable", "from", httpserver.RemoteAddr(r), "error", err)
		return nil
	}
	return properties
}

// take acknowledges an event first, so that the publisher does not wait for notify.
func (b *inbox) take(seqHeader string, properties Args, acknowledge func()) {
	b.mu.Lock()
	defer b.mu.Unlock()
	acknowledge()
	if number, err := strconv.ParseUint(seqHeader, 10, 32); err == nil {
		seq := uint32(number)
		switch ahead := int32(seq - b.expected); {
		case seq == 0, ahead == 0: // some devices number every event 0
		case ahead < 0 && b.expected != 0:
			return // a repeat, or overtaken
		default:
			defer wake.Up(b.gap) // after the event, which is still news
		}
		b.expected = nextSeq(seq)
	}
	if len(properties) > 0 && b.ctx.Err() == nil {
		b.notify(properties)
	}
}

// drain returns when notify has. It follows the end of ctx, after which there is no further call.
func (b *inbox) drain() {
	b.mu.Lock()
	defer b.mu.Unlock()
}
