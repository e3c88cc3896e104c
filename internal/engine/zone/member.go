// Package zone plays one programme on a changing set of speakers. It opens a feed on each when
// sound is wanted, keeps it filled, and closes it when the programme has fallen silent.
package zone

import (
	"context"
	"errors"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
	"github.com/driftless/driftless/internal/transport/rtp"
)

// ErrTaken means that a speaker is playing for someone else.
var ErrTaken = errors.New("it is playing something else")

// PermanentError is an error of Open after which there is no use in trying again unasked.
type PermanentError struct{ Cause error }

func (h PermanentError) Error() string { return h.Cause.Error() }

// Member is a speaker as an ensemble sees it. Only Open may wait.
type Member interface {
	Name() string
	Online() bool
	FeedSettings() FeedSettings
	// OpenTimeout is how long the others should wait for the Open under way. It may grow with progress.
	OpenTimeout() time.Duration
	Open(ctx context.Context, request OpenRequest) (Feed, error)
}

// OpenRequest asks a speaker for a feed.
type OpenRequest struct {
	Format     audio.Format // the feed is in the nearest that the speaker takes
	Title      string
	Claim      bool // without it, a speaker that is in use gives ErrTaken
	LowLatency bool // frames will come only just in time, so its reserve is to be the least it can
}

// DefaultOpenTimeout suits our own speakers.
const DefaultOpenTimeout = 2 * time.Second

// FeedSettings is what is wanted of one speaker's feed.
type FeedSettings struct {
	Delay  time.Duration
	Splice bool
	Leads  bool // it sets the pace, unless another is asked for
	Role   mix.Role
	GainDB float64
	// Announcement is mixed into whatever feed the speaker has.
	Announcement *Announcement
}

// Feed is the way to one speaker's card. No method waits.
type Feed interface {
	StreamParams() StreamParams
	// Line says when each frame is heard. Its error says why the feed has ended.
	Line() (drift.Line[clock.Ref], error)
	Send(first clock.Frame, samples []float32)
	Close()
}

// MulticastMember is a feed that its speaker can make itself, out of a stream that others share.
type MulticastMember interface {
	// SendControl is called at every turn. The direction lacks its Share, which the stream has.
	SendControl(stream Feed, d rtp.MulticastControl)
	MulticastReport(stream Feed) MulticastReport
}

// MulticastReport is what a speaker has said of a stream.
type MulticastReport struct {
	Known, Receiving bool
	SyncError        time.Duration
}

// VideoFeed is a television at work. No method waits.
type VideoFeed interface {
	// Line says when each stamp of the sender's clock is shown, as frames at picture.Rate. Until that
	// is known, its Rate is zero. The error says why the showing has ended.
	Line() (drift.Line[clock.Ref], error)
	Close()
}

// StreamParams are what a speaker sets when it opens a feed.
type StreamParams struct {
	Format  audio.Format
	First   clock.Frame   // the earliest frame that can still be played
	MinLead time.Duration // how long before it is heard a frame must have arrived
	// DeepBuffer is a feed that runs seconds ahead, and is costly to open again. Its Reserve may change.
	DeepBuffer bool
	// Discontinuities counts the times that its line has broken, as at an underrun.
	Discontinuities int
	// Multicast is a feed that is a Listener, and is to be made from its group's stream where it can.
	Multicast bool
}
