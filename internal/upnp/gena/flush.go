package gena

import (
	"context"
	"time"

	"github.com/driftless/driftless/internal/daemon/wake"
)

const (
	// flushTimeout is the longest that Flush waits. An app that handles events on the thread that made the call
	// cannot acknowledge one until it has its answer.
	flushTimeout = 300 * time.Millisecond
	// slowPeriod is how long Flush does not wait for a subscriber that has made it time out. A quick acknowledgement
	// does not end the period, as such an app is quick whenever it is not being waited for.
	slowPeriod = time.Minute
)

// Flush sends the latest value of a variable to the subscribers that lack it, without waiting for the interval of
// Moderate. It returns when they have acknowledged it, or after flushTimeout. It does not wait for a subscriber that
// is failing or has lately been slow.
func (s *State) Flush(name string) {
	ctx, cancel := context.WithTimeout(context.Background(), flushTimeout)
	defer cancel()
	for sub, done := range s.hurry(name) {
		if !sub.isResponsive() {
			continue
		}
		select {
		case <-done:
		case <-sub.ctx.Done():
		case <-ctx.Done():
		}
		if !isClosed(done) {
			sub.recordSlow()
		}
	}
}

// hurry ends the moderation of the subscribers that have yet to be sent a variable. For each subscriber that may lack
// its latest value, it returns the done channel of the batch that has it.
func (s *State) hurry(name string) map[*remoteSubscriber]<-chan struct{} {
	s.mu.Lock()
	defer s.mu.Unlock()
	deliveries := map[*remoteSubscriber]<-chan struct{}{}
	for sub, b := range s.backlogs {
		switch {
		case b.pending.has(name):
			wake.Up(sub.flushed)
			deliveries[sub] = b.pending.done
		case b.sent.has(name):
			deliveries[sub] = b.sent.done
		}
	}
	return deliveries
}

func isClosed(done <-chan struct{}) bool {
	select {
	case <-done:
		return true
	default:
		return false
	}
}
