package output

import (
	"context"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/audio/device"
	"github.com/driftless/driftless/internal/daemon/wake"
)

// recheckInterval is how often an output that cannot be opened is tried again.
const recheckInterval = 500 * time.Millisecond

// Monitor calls report with the reason why the output cannot be opened, and with "" once it can. It
// checks at the start, and from each failure until the output works again. It does not poll a working
// output, which would get in the way of other programs.
func (a *Arbiter) Monitor(report func(problem string)) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() {
		for ctx.Err() == nil {
			if err := a.checkOutput(); err != nil {
				report(err.Error())
				wake.After(ctx, recheckInterval)
				continue
			}
			report("")
			select {
			case <-a.failed:
			case <-ctx.Done():
			}
		}
	})
	return func() {
		cancel()
		running.Wait()
	}
}

// checkOutput tries the output, unless it is playing. It holds the lock meanwhile, so that the check
// and a new feed do not find the card busy with each other.
func (a *Arbiter) checkOutput() error {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.stream.isOpen() {
		return nil
	}
	return device.Check(a.config.Output)
}

// isOpen reports whether s, which may be nil, still has its card.
func (s *pcmStream) isOpen() bool {
	if s == nil {
		return false
	}
	select {
	case <-s.done:
		return false
	default:
		return true
	}
}
