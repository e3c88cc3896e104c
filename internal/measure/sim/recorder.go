// Package sim listens to simulated cards, and measures from their samples alone how far apart they
// play. The demo and the tests judge sync by it, and it prints the demo's report.
package sim

import (
	"slices"
	"sync"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
)

// Run is an unbroken stretch that one card played.
type Run struct {
	Format  audio.Format
	Line    drift.Line[clock.Host] // the true time of each frame, counted from the run's first
	Samples []float32
}

// Recorder keeps all that a simulated card plays. It is a card.Listener, safe for concurrent use.
type Recorder struct {
	mu   sync.Mutex
	runs []Run
	open bool
}

// Written adds to the run, which it begins if need be.
func (r *Recorder) Written(format audio.Format, samples []float32) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if !r.open {
		r.runs, r.open = append(r.runs, Run{Format: format}), true
	}
	run := &r.runs[len(r.runs)-1]
	run.Samples = append(run.Samples, samples...)
	return nil
}

// Started times the run.
func (r *Recorder) Started(at clock.Host, rate float64) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.runs[len(r.runs)-1].Line = drift.Line[clock.Host]{At: at, Rate: rate}
}

// Stopped cuts the run to what was played.
func (r *Recorder) Stopped(played int64) {
	r.mu.Lock()
	defer r.mu.Unlock()
	run := &r.runs[len(r.runs)-1]
	run.Samples, r.open = run.Samples[:int(played)*run.Format.Channels()], false
}

// Playing reports whether the card is running.
func (r *Recorder) Playing() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.open
}

// Recording is what has been written so far.
func (r *Recorder) Recording() Recording {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(r.runs), func(run Run) bool { return run.Line.Rate == 0 })
}
