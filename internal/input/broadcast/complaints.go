package broadcast

import (
	"sync"

	"github.com/driftless/driftless/internal/input/live"
)

// maxComplaints bounds what a sender can make us say and remember.
const maxComplaints = 64

// complaints keeps a lasting trouble from being told over and over.
type complaints struct {
	sink  live.Sink
	mutex sync.Mutex
	told  map[string]bool
}

func (c *complaints) once(problem string) {
	c.mutex.Lock()
	fresh := !c.told[problem] && len(c.told) < maxComplaints
	if fresh {
		c.told[problem] = true
	}
	c.mutex.Unlock()
	if fresh {
		c.sink.Warn(problem)
	}
}
