package timeline

import (
	"slices"
	"sync/atomic"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	// A track starts with this much decoded, and with twice as much each time that it has run dry.
	firstCushion = 500 * time.Millisecond
	maxCushion   = 3 * time.Second
	// history is kept behind what is heard, for a feed whose delay grows.
	history = time.Second
)

// PlayerState is what the player asks of the feeds.
type PlayerState struct {
	Playing bool         // sound is wanted
	Format  audio.Format // of the track that is up; zero while it opens
	Started bool         // Admit has been called since the last command
	Busy    bool         // part of the timeline is still to be heard
	Title   string       // of that track
	Live    bool         // it is a live input
	Paused  bool
	Request int // as in the status
	Version int // changes with everything in the status but the time elapsed
}

// Waiting reports whether a track is ready but for Admit.
func (d PlayerState) Waiting() bool { return !d.Started && d.Format.Rate != 0 }

// Advance moves the player on, given the position that the last speaker has reached.
func (p *Player) Advance(heard clock.Position) PlayerState {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.layOut(heard)
	p.near = max(p.near, heard)
	p.reached = max(p.reached, heard) // a delay that grows must not take the status back
	p.listen(p.reached, heard.Add(-history))
	d := PlayerState{Playing: p.intent == Playing, Paused: p.intent == Paused, Started: p.admitted, Request: p.outcome.Request, Version: p.version}
	d.Busy = slices.ContainsFunc(p.spans, func(s *Span) bool { return s.finish() > heard })
	if d.Playing && p.current != nil && p.current.tape != nil {
		state := p.current.tape.snapshot()
		d.Format, d.Title, d.Live = state.format, p.current.entry.Title, state.live != nil
	}
	return d
}

// Buffered reports whether the waiting track would start at once.
func (p *Player) Buffered() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.current == nil || p.current.tape == nil {
		return false
	}
	state := p.current.tape.snapshot()
	return state.open() && state.holds(state.first, p.current.cushion)
}

// Start lets the waiting track start at the first position that no feed has read.
func (p *Player) Start() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.admitted = p.intent == Playing // a pause or stop may have come since Tend
}

// Read appends to spans all that sounds between two positions. No later edit changes that stretch.
func (p *Player) Read(spans []Span, from, to clock.Position) []Span {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.near = max(p.near, to)
	return p.read(spans, from, to)
}

// DeepBufferReader is a player as a feed reads it that runs seconds ahead of the others. New sound waits for
// such a feed, but silence does not, so what it has read may be revoked.
type DeepBufferReader struct{ Player *Player }

// Read appends to spans all that sounds between two positions.
func (d DeepBufferReader) Read(spans []Span, from, to clock.Position) []Span {
	d.Player.mu.Lock()
	defer d.Player.mu.Unlock()
	return d.Player.read(spans, from, to)
}

// SetReadPosition says how far the feeds that are still open have read, so that nothing waits for one that has gone.
func (p *Player) SetReadPosition(to clock.Position) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.frontier = max(p.near, min(p.frontier, to))
}

func (p *Player) read(spans []Span, from, to clock.Position) []Span {
	p.layOut(to)
	for _, s := range p.spans {
		if s.start() < to && s.finish() > from {
			span := *s
			if oldest := s.tape.snapshot().first; oldest > span.from {
				span.from, span.fadesIn = oldest, true
			}
			spans = append(spans, span)
		}
	}
	return spans
}

// layOut settles the timeline up to a position, and a fade beyond, so that a track that runs dry can
// still be faded out.
func (p *Player) layOut(to clock.Position) {
	for p.intent == Playing {
		var state tapeState
		if p.current, state = p.prepare(p.current); p.current == nil {
			break
		}
		if state.ended && p.following == nil {
			p.following = p.successor(p.current)
		}
		p.following, _ = p.prepare(p.following)
		if p.open == nil && !p.place(state) {
			break
		}
		needed := p.open.frameAt(max(to, p.frontier).Add(p.open.fade))
		p.open.tape.want(needed)
		if needed < state.end {
			break
		}
		lastFade := max(p.frontier, p.open.positionOf(state.end).Add(-p.open.fade))
		if !state.ended {
			if p.cut(lastFade); state.live != nil {
				p.current.resume = state.end // what comes next need not join on
			}
			p.current.cushion = min(2*p.current.cushion, maxCushion)
			break
		}
		if state.live != nil && (state.goesOn || p.open.fadesIn) { // it breaks off anywhere
			p.open.cutAt = lastFade
		}
		p.open.end, p.open = p.open.positionOf(state.end), nil
		p.current, p.following = p.following, nil
	}
	p.frontier = max(p.frontier, to)
}

// place starts a span for the current visit, if it has enough decoded.
func (p *Player) place(state tapeState) bool {
	v := p.current
	from := max(v.resume, state.first)
	if !p.admitted || !state.open() || (state.live == nil && p.appointed == 0 && !state.holds(from, v.cushion)) {
		return false
	}
	at := p.frontier
	for _, s := range p.spans {
		at = max(at, s.finish())
	}
	s := &Span{
		Format: state.format, visit: v, tape: v.tape, origin: at.GridAfter(state.format.Rate) - from,
		from: from, end: never, cutAt: never, revoked: new(atomic.Int64), fade: fade, fadesIn: from > 0 || v.resume >= 0 || v.continues != nil,
	}
	if state.live != nil && !p.placeLive(s, state, at) || state.live == nil && p.appointed != 0 && !p.placeAppointed(s, state, at) {
		return false
	}
	p.open, p.spans, p.placed = s, append(p.spans, s), v
	return true
}

// ScheduleStart says where on the timeline the waiting track is to begin.
func (p *Player) ScheduleStart(start clock.Position) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.appointed = start
}

// placeAppointed is place for a track with an appointment. What is too late for that is passed over, whole tracks too.
func (p *Player) placeAppointed(s *Span, state tapeState, at clock.Position) bool {
	s.origin = p.appointed.GridAfter(state.format.Rate) - state.format.Frames(s.visit.from)
	if late := s.frameAt(at); late > s.from {
		s.from, s.fadesIn = late, true
		s.tape.want(late)
		s.tape.forget(late)
	}
	if !state.holds(s.from, s.visit.cushion) {
		return false
	}
	if p.appointed = 0; s.from >= state.end {
		s.from, p.appointed = state.end, s.positionOf(state.end)
	}
	return true
}

// cut fades out from a position. What was faded is played again on resuming, so nothing goes unheard.
func (p *Player) cut(at clock.Position) {
	live := func(s *Span) bool { return s.visit.generation == p.generation && min(s.end, s.cutAt) > at }
	keepUntil := at
	if i := slices.IndexFunc(p.spans, live); i >= 0 {
		// A span that has not begun is dropped, unless the fade has to run on into it.
		if p.spans[i].start() < at {
			keepUntil = at.Add(p.spans[i].fade)
		}
		for i+1 < len(p.spans) && p.spans[i+1].start() < keepUntil {
			i++
		}
		p.rewind(p.spans[i], p.spans[i+1:])
		if s := p.spans[i]; s.start() < keepUntil {
			s.visit.resume = max(s.from, s.frameAt(at))
		}
	}
	p.spans = slices.DeleteFunc(p.spans, func(s *Span) bool {
		dropped := live(s) && s.start() >= keepUntil
		s.cutAt = min(s.cutAt, at)
		s.revoked.Store(int64(s.cutAt))
		return dropped
	})
	p.open = nil
}

// rewind makes a span's visit the current one again, after a distant feed has drawn later ones onto the timeline.
func (p *Player) rewind(s *Span, later []*Span) {
	if s.visit == p.current {
		return
	}
	p.following.close()
	p.following = p.current
	// A track that ran dry has several spans.
	if i := slices.IndexFunc(later, func(l *Span) bool { return l.visit != s.visit }); i >= 0 && later[i].visit != p.current {
		p.current.close()
		p.following = later[i].visit
	}
	if p.following != nil {
		p.following.resume = -1
	}
	p.current, p.placed = s.visit, s.visit
}
