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

	mu      sync.Mutex
	current Variables
	pending map[*remoteSubscriber]Variables // for each subscriber whose first event has been made
}

// NewState returns a State with no variables.
func NewState() *State {
	return &State{current: Variables{}, pending: map[*remoteSubscriber]Variables{}}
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
		for _, pending := range s.pending {
			pending[name] = value
		}
	}
	if changed {
		for sub := range s.pending {
			wake.Up(sub.changed)
		}
	}
}

// takeChanges returns and clears what sub has yet to be sent. The first time, that is every variable.
func (s *State) takeChanges(sub *remoteSubscriber) Variables {
	s.mu.Lock()
	defer s.mu.Unlock()
	changes, known := s.pending[sub]
	if !known {
		changes = s.current.clone()
	}
	s.pending[sub] = Variables{}
	return changes
}

// restoreChanges makes the variables of an undelivered event pending again, with their current values.
func (s *State) restoreChanges(sub *remoteSubscriber, changes Variables) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for name := range changes {
		s.pending[sub][name] = s.current[name]
	}
}

func (s *State) removeSubscriber(sub *remoteSubscriber) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.pending, sub)
}
