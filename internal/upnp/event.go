package upnp

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"
)

// event is the document that tells of some changes to a service.
type event struct {
	service  *Service
	changes  Args
	document []byte

	ctx    context.Context // ends when it is dropped, and with it every delivery
	cancel context.CancelFunc
	expiry *time.Timer
}

func newEvent(service *Service, changes Args) *event {
	e := &event{service: service, changes: changes, ctx: context.Background()}
	properties := changes
	if service.encode != nil {
		properties = service.encode(changes.clone())
	}
	e.document = []byte(formatProperties(properties))
	return e
}

// eventStore shares each large event among its subscribers, as metadata can swell one to a megabyte.
// Room is made by dropping the oldest, which by then only stalled subscribers are still being sent.
type eventStore struct {
	mu     sync.Mutex
	events []*event // oldest first
	bytes  int
}

func (s *eventStore) eventOf(service *Service, changes Args) *event {
	if changes.size() <= smallChangeBytes {
		return newEvent(service, changes)
	}
	s.mu.Lock() // while encoding too, which takes several times the result's size
	defer s.mu.Unlock()
	for _, e := range s.events {
		if e.service == service && maps.Equal(e.changes, changes) {
			e.expiry.Reset(eventLifetime)
			return e
		}
	}
	e := newEvent(service, changes)
	e.ctx, e.cancel = context.WithCancel(context.Background())
	e.expiry = time.AfterFunc(eventLifetime, func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.drop(e)
	})
	s.events, s.bytes = append(s.events, e), s.bytes+e.size()
	for s.bytes > maxStoredEventBytes && len(s.events) > 1 {
		s.drop(s.events[0])
	}
	return e
}

func (s *eventStore) drop(e *event) {
	if i := slices.Index(s.events, e); i >= 0 {
		s.events, s.bytes = slices.Delete(s.events, i, i+1), s.bytes-e.size()
		e.expiry.Stop()
		e.cancel()
	}
}

func (e *event) size() int { return cap(e.document) + e.changes.size() }
