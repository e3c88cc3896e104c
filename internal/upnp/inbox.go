package upnp

import (
	"context"
	"net/http"
	"strconv"
	"sync"

	"github.com/driftless/driftless/internal/wake"
)

const inboxPath = pathPrefix + "events/"

// inbox takes the events of one of our subscriptions. The secret in its URL identifies them, as
// the first can come before the reply that tells us the SID.
type inbox struct {
	ctx    context.Context
	events chan<- Args
	gap    chan struct{}

	mu       sync.Mutex
	expected uint32
}

func (s *Server) serveEvent(w http.ResponseWriter, r *http.Request) {
	box, found := s.inboxes.Load(r.PathValue("token"))
	if !found {
		refuse(w, http.StatusPreconditionFailed, "no such subscription")
		return
	}
	s.withBody(w, r, func(body []byte) {
		properties, err := parseProperties(body)
		if err != nil {
			// It still gets 200, or the device might send no more.
			s.log.Debug("an event is unreadable", "from", remoteAddr(r), "error", err)
			properties = nil
		}
		box.(*inbox).take(r.Header.Get("SEQ"), properties)
		reply(w, http.StatusOK, "")
	})
}

func (b *inbox) take(seqHeader string, properties Args) {
	b.mu.Lock()
	defer b.mu.Unlock()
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
		select {
		case b.events <- properties:
		case <-b.ctx.Done():
		}
	}
}
