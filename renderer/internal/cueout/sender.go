// Package cueout sends cues from a speaker, each at its set time, to a MIDI port or to an OSC receiver
// such as a lighting desk.
package cueout

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/codec/cue"
	"github.com/driftless/driftless/internal/daemon/wake"
	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	// lateAfter is how late a cue may leave before it is reported as missed. The usual delays of a busy
	// host are shorter.
	lateAfter = 5 * time.Millisecond
	// acceptWindow is how far from the present a new cue's time may be, either way. Its ID is remembered
	// for a second longer than that, so a repeat is always either recognised or refused.
	acceptWindow = 20 * time.Second
	maxQueued    = 4096
	maxSeen      = 1 << 16
	// preciseSleep is the last part of the wait for a cue. It is slept with wake.Exactly, as Go's timers
	// may be a millisecond late.
	preciseSleep = 3 * time.Millisecond
	// sameInstant is how far apart two cues of one source may be and still count as simultaneous. Their
	// host times may come from different models of its clock.
	sameInstant = 100 * time.Microsecond
)

// ID identifies a cue, so that a repeat is sent only once. Simultaneous cues go in order of Number.
type ID struct {
	Clock  clock.ID // of the source
	Number uint64
}

type queuedCue struct {
	id      ID
	at      clock.Host
	message cue.Message
}

// follows reports whether c is to be sent after other.
func (c queuedCue) follows(other queuedCue) bool {
	if c.id.Clock == other.id.Clock && c.at.Sub(other.at).Abs() < sameInstant {
		return c.id.Number > other.id.Number
	}
	return c.at > other.at
}

// Sender sends each cue once, at its time.
type Sender struct {
	now    func() clock.Host
	sleep  func(time.Duration)
	ports  map[string]*port // by kind of message
	missed func(error)
	added  chan struct{} // wakes Run

	mu        sync.Mutex
	queue     []queuedCue       // the soonest first
	seen      map[ID]clock.Host // the time of each recent cue
	lastSweep clock.Host        // of seen
}

// NewSender returns a sender whose Run calls missed for each cue that leaves late, or not at all.
func NewSender(outputs Outputs, now func() clock.Host, missed func(error)) *Sender {
	return &Sender{
		now:    now,
		sleep:  wake.Exactly,
		ports:  outputs.ports(),
		missed: missed,
		added:  make(chan struct{}, 1),
		seen:   map[ID]clock.Host{},
	}
}

// Kinds lists the kinds of message that there is an output for, with commas between.
func (s *Sender) Kinds() string { return strings.Join(slices.Sorted(maps.Keys(s.ports)), ",") }

// OpenPorts opens the outputs, so that the first cue does not wait for that. Call it before Run.
func (s *Sender) OpenPorts() (err error) {
	for _, p := range s.ports {
		err = errors.Join(err, p.ensureOpen())
	}
	return err
}

// Add schedules a cue. It ignores one whose ID it has seen.
func (s *Sender) Add(id ID, at clock.Host, message cue.Message) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	now := s.now()
	if now.Sub(s.lastSweep) > time.Second {
		s.lastSweep = now
		maps.DeleteFunc(s.seen, func(_ ID, at clock.Host) bool { return now.Sub(at) > acceptWindow+time.Second })
	}
	_, repeat := s.seen[id]
	switch {
	case repeat:
		return nil
	case s.ports[message.Kind] == nil:
		return fmt.Errorf("it has no output for that: start the speaker with --%s", message.Kind)
	case at.Sub(now).Abs() > acceptWindow:
		return fmt.Errorf("a cue must come within %v of its time", acceptWindow)
	case len(s.queue) == maxQueued || len(s.seen) == maxSeen:
		return errors.New("it has too many cues")
	}
	added := queuedCue{id, at, message}
	i := len(s.queue)
	for i > 0 && s.queue[i-1].follows(added) {
		i--
	}
	s.queue = slices.Insert(s.queue, i, added)
	s.seen[id] = at
	wake.Up(s.added)
	return nil
}

// Run sends cues until ctx ends, and then closes the outputs.
func (s *Sender) Run(ctx context.Context) {
	timer := time.NewTimer(0)
	for ctx.Err() == nil {
		next, wait, due := s.popDue()
		if due {
			s.send(next)
			continue
		}
		timer.Stop()
		if wait > 0 {
			timer.Reset(wait)
		}
		select {
		case <-timer.C:
		case <-s.added:
		case <-ctx.Done():
		}
	}
	for _, p := range s.ports {
		p.close()
	}
}

// popDue takes the first cue from the queue if its time is within preciseSleep. Otherwise it returns
// how long that will take, or zero if the queue is empty.
func (s *Sender) popDue() (next queuedCue, wait time.Duration, due bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.queue) == 0 {
		return queuedCue{}, 0, false
	}
	next = s.queue[0]
	wait = next.at.Sub(s.now()) - preciseSleep
	if wait > 0 {
		return queuedCue{}, wait, false
	}
	s.queue = s.queue[1:]
	return next, 0, true
}

// send sleeps until a cue's time, and writes it to its port.
func (s *Sender) send(c queuedCue) {
	s.sleep(c.at.Sub(s.now()))
	late := s.now().Sub(c.at)
	if err := s.ports[c.message.Kind].write(c.message.Bytes); err != nil {
		s.missed(fmt.Errorf("a cue could not be sent: %w", err))
	} else if late > lateAfter {
		s.missed(fmt.Errorf("a cue left %v late", late.Round(time.Millisecond)))
	}
}
