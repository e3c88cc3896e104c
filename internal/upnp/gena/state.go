package gena

import (
	"sync"
	"time"

	"github.com/driftless/driftless/internal/daemon/wake"
)

// State holds the evented variables of one service, and the changes that each subscriber has yet to be sent.
type State struct {
	interval time.Duration // the least time between two events to one subscriber
	encode   func(Variables) Variables

	mu       sync.Mutex
	current  Variables
	backlogs map[*remoteSubscriber]*backlog // of each subscriber whose first event has been made
}

// backlog holds the changes that one subscriber may not have received yet.
type backlog struct {
	sent    batch // of its latest event, which may still be on the way
	pending batch // for its next event
}

// batch is the changes that go into one event.
type batch struct {
	changes Variables
	done    chan struct{} // closed when the attempt to deliver them is over, however it went
}

func newBatch(changes Variables) batch { return batch{changes: changes, done: make(chan struct{})} }

func (b batch) has(name string) bool {
	_, found := b.changes[name]
	return found
}

// NewState returns a State with no variables.
func NewState() *State {
	return &State{current: Variables{}, backlogs: map[*remoteSubscriber]*backlog{}}
}

// Moderate merges changes so that each subscriber gets at most one event in an interval. A change after a quiet
// interval is sent at once. It must be called before anyone subscribes.
//
// encode, if not nil, turns the changed variables (all of them, for the first event) into the variables to send.
// It may be called from several goroutines at once.
func (s *State) Moderate(interval time.Duration, encode func(changed Variables) Variables) {
	s.interval = interval
	s.encode = encode
}

// Set updates variables, and has those that changed sent. It never waits for a subscriber: one that is still
// receiving an earlier event gets only the latest values.
func (s *State) Set(variables Variables) {
	s.mu.Lock()
	defer s.mu.Unlock()
	changed := false
	for name, value := range variables {
		if old, known := s.current[name]; known && old == value {
			continue
		}
		s.current[name] = value
		changed = true
		for _, b := range s.backlogs {
			b.pending.changes[name] = value
		}
	}
	if changed {
		for sub := range s.backlogs {
			wake.Up(sub.changed)
		}
	}
}

// takeChanges returns and clears what sub has yet to be sent. The first time, that is every variable.
func (s *State) takeChanges(sub *remoteSubscriber) batch {
	s.mu.Lock()
	defer s.mu.Unlock()
	b := s.backlogs[sub]
	if b == nil {
		b = &backlog{pending: newBatch(s.current.clone())}
		s.backlogs[sub] = b
	}
	b.sent = b.pending
	b.pending = newBatch(Variables{})
	select {
	case <-sub.flushed: // it was for these changes, and must not hurry the next
	default:
	}
	return b.sent
}

// restoreChanges makes the variables of an undelivered event pending again, with their current values.
func (s *State) restoreChanges(sub *remoteSubscriber, changes Variables) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for name := range changes {
		s.backlogs[sub].pending.changes[name] = s.current[name]
	}
}

func (s *State) removeSubscriber(sub *remoteSubscriber) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.backlogs, sub)
}
