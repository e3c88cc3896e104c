package broadcast

import (
	"sync"

	"github.com/driftless/driftless/internal/input/live"
)

// maxWarnings bounds the warnings, and the memory for them, that a sender can cause.
const maxWarnings = 64

// warnings passes each distinct warning to the sink once. It is safe for concurrent use.
type warnings struct {
	sink  live.Sink
	mu    sync.Mutex
	given map[string]bool
}

func newWarnings(sink live.Sink) *warnings {
	return &warnings{sink: sink, given: map[string]bool{}}
}

func (w *warnings) once(problem string) {
	w.mu.Lock()
	fresh := !w.given[problem] && len(w.given) < maxWarnings
	if fresh {
		w.given[problem] = true
	}
	w.mu.Unlock()
	if fresh {
		w.sink.Warn(problem)
	}
}
