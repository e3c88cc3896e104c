package cue

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	// lateAfter is past the usual delays of a busy host.
	lateAfter = 5 * time.Millisecond
	// Window is how early or late a cue may come. It is remembered for longer, so a repeat is always known.
	Window     = 20 * time.Second
	maxWaiting = 4096
	maxKnown   = 1 << 16
	// lastStretch is slept exactly.
	lastStretch = 3 * time.Millisecond
)

// ID tells a cue from all others, and orders those of one instant.
type ID struct {
	Clock  clock.ID
	Number uint64
}

type waiting struct {
	ID
	at clock.Host
	Message
}

// Sender sends each cue once, at its time.
type Sender struct {
	now     func() clock.Host
	sleep   func(time.Duration)
	outlets map[string]*outlet
	missed  func(error)
	news    chan struct{}

	mu    sync.Mutex
	queue []waiting // the soonest first
	known map[ID]clock.Host
	swept clock.Host
}

// NewSender calls missed for each cue that leaves late, or not at all.
func NewSender(outputs Outputs, now func() clock.Host, missed func(error)) *Sender {
	return &Sender{now: now, sleep: wake.Exactly, outlets: outputs.outlets(), missed: missed, news: make(chan struct{}, 1), known: map[ID]clock.Host{}}
}

// Kinds lists those that it has an output for, with commas between.
func (s *Sender) Kinds() string { return strings.Join(slices.Sorted(maps.Keys(s.outlets)), ",") }

// Prepare opens the outputs, so that the first cue does not wait for that. It is called before Run.
func (s *Sender) Prepare() (err error) {
	for _, o := range s.outlets {
		err = errors.Join(err, o.prepare())
	}
	return err
}

// Add passes over a cue that it has had before.
func (s *Sender) Add(id ID, at clock.Host, m Message) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	now := s.now()
	if now.Sub(s.swept) > time.Second {
		s.swept = now
		maps.DeleteFunc(s.known, func(_ ID, at clock.Host) bool { return now.Sub(at) > Window+time.Second })
	}
	switch _, known := s.known[id]; {
	case known:
		return nil
	case s.outlets[m.Kind] == nil:
		return fmt.Errorf("it has no output for that: start the speaker with --%s", m.Kind)
	case at.Sub(now).Abs() > Window:
		return fmt.Errorf("a cue must come within %v of its time", Window)
	case len(s.queue) == maxWaiting || len(s.known) == maxKnown:
		return errors.New("it has too many cues")
	}
	// Two cues of one instant may get their host times from different models of the clock.
	const sameInstant = 100 * time.Microsecond
	i := len(s.queue)
	for ; i > 0; i-- {
		before := s.queue[i-1]
		order := cmp.Compare(before.at, at)
		if before.Clock == id.Clock && before.at.Sub(at).Abs() < sameInstant {
			order = cmp.Compare(before.Number, id.Number)
		}
		if order <= 0 {
			break
		}
	}
	s.known[id], s.queue = at, slices.Insert(s.queue, i, waiting{id, at, m})
	wake.Up(s.news)
	return nil
}

// Run sends until ctx ends.
func (s *Sender) Run(ctx context.Context) {
	for timer := time.NewTimer(0); ctx.Err() == nil; {
		c, wait, found := s.next()
		if !found {
			if timer.Stop(); wait > 0 {
				timer.Reset(wait)
			}
			select {
			case <-timer.C:
			case <-s.news:
			case <-ctx.Done():
			}
			continue
		}
		s.sleep(c.at.Sub(s.now()))
		late := s.now().Sub(c.at)
		if err := s.outlets[c.Kind].send(c.Bytes); err != nil {
			s.missed(fmt.Errorf("a cue could not be sent: %w", err))
		} else if late > lateAfter {
			s.missed(fmt.Errorf("a cue left %v late", late.Round(time.Millisecond)))
		}
	}
	for _, o := range s.outlets {
		o.close()
	}
}

// next gives a cue that is all but due, or else how long it is until one is: zero for none.
func (s *Sender) next() (c waiting, wait time.Duration, found bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.queue) == 0 {
		return c, 0, false
	}
	if wait = s.queue[0].at.Sub(s.now()) - lastStretch; wait > 0 {
		return c, wait, false
	}
	c, s.queue = s.queue[0], s.queue[1:]
	return c, 0, true
}
