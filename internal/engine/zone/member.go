package zone

import (
	"context"
	"errors"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
)

// ErrTaken means that a speaker is playing for another zone or source.
var ErrTaken = errors.New("it is playing something else")

// PermanentError is an error from Open that retrying will not cure. The zone does not try that member
// again until the user asks it to play, or the member has been offline.
type PermanentError struct{ Cause error }

func (e PermanentError) Error() string { return e.Cause.Error() }

// DefaultOpenTimeout is the OpenTimeout that suits our own speakers.
const DefaultOpenTimeout = 2 * time.Second

// Member is a speaker as a zone sees it. Only Open may block: the other methods are called with the zone's
// lock held. A member may also be a Display or a CueSender.
type Member interface {
	Name() string
	Online() bool
	FeedSettings() FeedSettings
	// OpenTimeout says how long the other members should wait for the Open that is under way, before they
	// start without this one. It may grow as Open makes progress.
	OpenTimeout() time.Duration
	Open(ctx context.Context, request OpenRequest) (Feed, error)
}

// OpenRequest asks a speaker for a feed.
type OpenRequest struct {
	Format audio.Format // the speaker opens the nearest format that it can play
	Title  string
	Claim  bool // take the speaker from whatever else it plays; without this, a busy speaker gives ErrTaken
	// LowLatency says that frames will arrive only just in time, so the speaker should make its
	// StreamParams.MinLead as short as it can.
	LowLatency bool
	// SendAhead asks for a RevisableFeed that can be sent this far ahead. The speaker may grant less, or none.
	SendAhead time.Duration
}

// FeedSettings says how one speaker's feed is to be rendered. They may change at any time.
type FeedSettings struct {
	Delay  time.Duration // plays the programme later, or earlier if it is negative
	Splice bool          // correct drift by adding or dropping single frames, in place of resampling
	Leads  bool          // this speaker sets the pace, unless Pacing says otherwise
	Role   mix.Role
	GainDB float64
	// Announcement, if set, is mixed into whatever feed the speaker has.
	Announcement *Announcement
}

// Feed is an open stream of numbered frames to one speaker's sound card. No method may block.
type Feed interface {
	StreamParams() StreamParams
	// Line returns the current estimate of when each frame is heard. An error means that the feed has ended.
	Line() (drift.Line[clock.Ref], error)
	// Send sends interleaved samples, the first frame of which has the number first.
	Send(first clock.Frame, samples []float32)
	Close()
}

// StreamParams are the properties of a feed, which the speaker sets when it opens one. Only MinLead,
// Discontinuities and LongestStall may change afterwards.
type StreamParams struct {
	Format  audio.Format
	First   clock.Frame   // the earliest frame that can still be played
	MinLead time.Duration // how long before it is heard a frame must have arrived
	// SendAhead, if set, marks a RevisableFeed, and is the most that may be sent ahead of what is heard.
	SendAhead time.Duration
	// LongestStall is the longest time for which the network has lately been seen to cut the speaker off.
	LongestStall time.Duration
	// DeepBuffer marks a feed that must run seconds ahead, cannot be revised, and is slow to reopen, as to a
	// third-party renderer.
	DeepBuffer bool
	// Discontinuities counts the times that the feed's line has jumped, as it does at an underrun.
	Discontinuities int
	// Multicast marks a feed that is also a MulticastMember, and is to use the zone's stream when it can.
	Multicast bool
}
