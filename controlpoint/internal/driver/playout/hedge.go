package playout

import (
	"context"
	"time"

	"github.com/driftless/driftless/controlpoint/internal/driver"
	"github.com/driftless/driftless/internal/upnp"
)

// hedging repeats a call that is overdue, beside the one that is still under way. TCP takes 200 ms to
// retransmit a lost packet, and a second connection usually gets through sooner. The action must be
// one that the speaker recognises when it comes twice.
type hedging struct {
	delay    time.Duration // before the first repeat; each further wait is a quarter longer
	maxCalls int
	// untilSuccess goes on after a call has failed. Without it, the first answer of any kind is the result.
	untilSuccess bool
}

// do gives the result of the call that ends the hedging, or the last error once ctx has ended.
func (h hedging) do(ctx context.Context, call func() (upnp.Args, error)) (upnp.Args, error) {
	type answer struct {
		reply upnp.Args
		err   error
	}
	answers := make(chan answer, h.maxCalls)
	lastErr := driver.ErrNoAnswer
	delay := h.delay
	nextCall := time.NewTimer(0)
	defer nextCall.Stop()
	for calls := 0; ; {
		select {
		case <-nextCall.C:
			go func() {
				reply, err := call()
				answers <- answer{reply, err}
			}()
			calls++
			if calls < h.maxCalls {
				nextCall.Reset(delay)
				delay += delay / 4
			}
		case a := <-answers:
			if a.err == nil || !h.untilSuccess {
				return a.reply, a.err
			}
			lastErr = a.err
		case <-ctx.Done():
			return nil, lastErr
		}
	}
}
