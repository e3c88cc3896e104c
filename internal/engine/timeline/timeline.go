package timeline

import (
	"slices"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/timing/clock"
)

// history is how much of the timeline is kept behind what is heard, for a feed whose delay is increased.
const history = time.Second

// PlayerState tells a player's driver what the player needs of the feeds.
type PlayerState struct {
	Playing bool // the user wants sound
	Paused  bool
	Started bool // Start has been called since the last command
	Busy    bool // part of the timeline is still to be heard, if only a fade-out

	// These describe the track that is being laid out. They are zero unless Playing is set.
	Format audio.Format // zero while the track is being opened
	Title  string
	Live   bool // the track is a live input

	Request int // the same as Status.Request
	Version int // changes whenever anything in the Status does, except for Elapsed
}

// Waiting reports whether a track is open, and waits only for Start.
func (s PlayerState) Waiting() bool { return !s.Started && s.Format.Rate != 0 }

// Advance moves the player on to heard, the position that the most delayed speaker is playing.
func (p *Player) Advance(heard clock.Position) PlayerState {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.layOutLocked(heard)
	p.editPoint = max(p.editPoint, heard)
	p.heardTo = max(p.heardTo, heard) // increasing a speaker's delay must not move the status back
	p.trackProgressLocked(p.heardTo, heard.Add(-history))

	state := PlayerState{
		Playing: p.intent == Playing,
		Paused:  p.intent == Paused,
		Started: p.started,
		Busy:    slices.ContainsFunc(p.spans, func(s *Span) bool { return s.silentFrom() > heard }),
		Request: p.outcome.Request,
		Version: p.version,
	}
	if state.Playing && p.current != nil && p.current.buffer != nil {
		buffer := p.current.buffer.snapshot()
		state.Format = buffer.format
		state.Title = p.current.item.Track.Title
		state.Live = buffer.live != nil
	}
	return state
}

// Buffered reports whether enough of the waiting track is decoded for it to start at once.
func (p *Player) Buffered() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.current == nil || p.current.buffer == nil {
		return false
	}
	state := p.current.buffer.snapshot()
	return state.isOpen() && state.holds(state.first, p.current.prebuffer)
}

// Start lets the waiting track begin, at the first position that no feed has read.
func (p *Player) Start() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.started = p.intent == Playing // a pause or a stop may have come since Advance
}

// ScheduleStart sets the position at which the waiting track is to begin. Start must still be called.
func (p *Player) ScheduleStart(start clock.Position) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.scheduledStart = start
}

// SetReadPosition says how far the feeds that are still open have read, so that new sound does not wait
// for a deep-buffered feed that has been closed.
func (p *Player) SetReadPosition(to clock.Position) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.readTo = max(p.editPoint, min(p.readTo, to))
}

// Read appends to spans all that sounds between two positions. No later command changes that range.
func (p *Player) Read(spans []Span, from, to clock.Position) []Span {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.editPoint = max(p.editPoint, to)
	return p.readLocked(spans, from, to)
}

// DeepBufferReader reads a player for a feed that runs seconds ahead of the others. Its reads do not move
// the edit point, or a pause would lag by those seconds on every speaker. New sound waits for such a feed,
// but a cut does not, so a span that it has read may later be revoked: see Span.Revoked.
type DeepBufferReader struct{ Player *Player }

// Read appends to spans all that sounds between two positions.
func (d DeepBufferReader) Read(spans []Span, from, to clock.Position) []Span {
	d.Player.mu.Lock()
	defer d.Player.mu.Unlock()
	return d.Player.readLocked(spans, from, to)
}

func (p *Player) readLocked(spans []Span, from, to clock.Position) []Span {
	p.layOutLocked(to)
	for _, s := range p.spans {
		spans = s.appendIfWithin(spans, from, to)
	}
	return spans
}
