package output

import (
	"sync/atomic"
	"time"

	"github.com/driftless/driftless/internal/audio/device"
)

const (
	// hungAfter is how long the write loop may take over one pass before it counts as hung. A healthy
	// loop sleeps for at most the length of the card's buffer, about 400 ms.
	hungAfter = 3 * time.Second
	// hungPollInterval is how often Alive looks whether a hung loop has recovered.
	hungPollInterval = 100 * time.Millisecond
)

// heartbeat records when the write loop last made progress.
type heartbeat struct {
	started time.Time
	last    atomic.Int64 // the time.Duration from started to the latest beat
}

func (h *heartbeat) beat() { h.last.Store(int64(time.Since(h.started))) }

func (h *heartbeat) age() time.Duration { return time.Since(h.started) - time.Duration(h.last.Load()) }

// Alive returns at once if the output is idle, missing or playing. It blocks for as long as the output
// hangs: while a card is open and its write loop has made no progress for hungAfter, or while the
// arbiter's lock is not released, as when the opening of a card never returns.
func (a *Arbiter) Alive() {
	output, hung := a.hung()
	if !hung {
		return
	}
	a.config.Log.Error("the output hangs: check the sound card and its driver", "output", output.String())
	for hung {
		time.Sleep(hungPollInterval)
		_, hung = a.hung()
	}
}

// hung returns the output, and whether it hangs.
func (a *Arbiter) hung() (device.Output, bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.output, a.stream.isOpen() && a.stream.heartbeat.age() > hungAfter
}
