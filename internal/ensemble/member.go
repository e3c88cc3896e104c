// Package ensemble plays one programme on a changing set of speakers. It opens a feed on each when
// sound is wanted, keeps it filled, and closes it when the programme has fallen silent.
package ensemble

import (
	"context"
	"errors"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/clock"
	"github.com/driftless/driftless/internal/drift"
)

// ErrTaken means that a speaker is playing for someone else.
var ErrTaken = errors.New("it is playing something else")

// Member is a speaker as an ensemble sees it. Only Open may wait.
type Member interface {
	Name() string
	Online() bool
	Tuning() Tuning
	// Open starts a feed in the nearest format that the speaker takes. Without claim, a speaker that
	// is in use gives ErrTaken.
	Open(ctx context.Context, want audio.Format, claim bool) (Feed, error)
}

// Tuning is what the user has set for one speaker's feed.
type Tuning struct {
	Delay  time.Duration
	Splice bool
}

// Feed is the way to one speaker's card. No method waits.
type Feed interface {
	Terms() Terms
	// Line says when each frame is heard. Its error says why the feed has ended.
	Line() (drift.Line[clock.Ref], error)
	Send(first clock.Frame, samples []float32)
	Close()
}

// Terms are what a speaker sets when it opens a feed.
type Terms struct {
	Format  audio.Format
	First   clock.Frame   // the earliest frame that can still be played
	Reserve time.Duration // how long before it is heard a frame must have arrived
}
