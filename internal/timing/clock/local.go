package clock

import (
	"math/rand/v2"
	"sync/atomic"
	"time"
)

// Local is a host's monotonic clock. The zero value is the real one. The fields simulate another host's clock, for
// tests.
type Local struct {
	Offset time.Duration // positive: ahead of the real clock
	PPM    float64       // positive: faster than the real clock
	// Slept, if set, is how many nanoseconds the host has been suspended, during which its clock stood still.
	Slept *atomic.Int64
}

// Now reads the clock.
func (l Local) Now() Host { return l.FromReal(monotonic()) }

// FromReal returns what this clock shows when the real one shows t.
func (l Local) FromReal(t Host) Host {
	if l.Slept != nil {
		t -= Host(l.Slept.Load())
	}
	return t.Add(l.Offset + time.Duration(float64(t)*l.PPM/1e6))
}

// ID identifies a reference clock. It is random, and new each time that a source starts.
type ID uint32

// Reference is the clock that a source serves to its speakers. It is the host's monotonic clock, offset to near
// the wall time, unless it is steered to follow an external clock.
type Reference struct {
	ID    ID
	Local Local
	model *atomic.Pointer[Model]
}

// NewReference starts a clock 0.5 to 1 s ahead of the wall clock. The offset is deliberate: code that used the
// wall clock by mistake would otherwise seem to work wherever hosts agree on the time.
func NewReference(local Local) Reference {
	wall := time.Now().Add(time.Second/2 + rand.N(time.Second/2))
	r := Reference{ID: ID(rand.Uint32()), Local: local, model: new(atomic.Pointer[Model])}
	r.Steer(Model{Host: local.Now(), Ref: Ref(wall.UnixNano())})
	return r
}

// Steer makes the clock, and every copy of it, run by a model from now on.
func (r Reference) Steer(m Model) { r.model.Store(&m) }

// At converts a time of the serving host to reference time.
func (r Reference) At(t Host) Ref { return r.model.Load().At(t) }

// Now reads the clock.
func (r Reference) Now() Ref { return r.At(r.Local.Now()) }

// Model returns the exact model that the serving host has of its own reference clock.
func (r Reference) Model() Model {
	now := r.Local.Now()
	return Model{Host: now, Ref: r.At(now), Skew: r.model.Load().Skew}
}
