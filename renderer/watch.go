package renderer

import (
	"context"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/audio/device"
	"github.com/driftless/driftless/internal/daemon/wake"
)

const checkOutputEvery = 500 * time.Millisecond

// watch reports why the output cannot be opened, and an empty text once it can. It looks at the start,
// and from any failure until that is over: a sound output is left to other programs.
func (d *outputArbiter) watch(report func(problem string)) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	var watching sync.WaitGroup
	watching.Go(func() {
		for ctx.Err() == nil {
			if err := d.check(); err != nil {
				report(err.Error())
				wake.After(ctx, checkOutputEvery)
				continue
			}
			report("")
			select {
			case <-d.failed:
			case <-ctx.Done():
			}
		}
	})
	return func() {
		cancel()
		watching.Wait()
	}
}

// check holds the deck, so that neither it nor a feed finds the card busy with the other.
func (d *outputArbiter) check() error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.run != nil {
		select {
		case <-d.run.done:
		default:
			return nil
		}
	}
	return device.Check(d.output)
}
