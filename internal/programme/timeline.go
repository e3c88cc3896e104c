package programme

import (
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/clock"
)

const (
	// A track starts with this much decoded, and with twice as much each time that it has run dry.
	firstCushion = 500 * time.Millisecond
	maxCushion   = 3 * time.Second
	// history is kept behind what is heard, for a feed whose delay grows.
	history = time.Second
)

// Demand is what the player asks of the feeds.
type Demand struct {
	Playing  bool         // sound is wanted
	Format   audio.Format // of the track that is up; zero while it opens
	Admitted bool         // Admit has been called since the last command
	Busy     bool         // part of the timeline is still to be heard
	Title    string       // of that track
	Paused   bool
	Request  int // as in the status
	Version  int // changes with everything in the status but the time elapsed
}

// Waiting reports whether a track is ready but for Admit.
func (d Demand) Waiting() bool { return !d.Admitted && d.Format.Rate != 0 }

// Tend moves the player on, given the position that the last speaker has reached.
func (p *Player) Tend(heard clock.Position) Demand {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.layOut(heard)
	p.near = max(p.near, heard)
	p.reached = max(p.reached, heard) // a delay that grows must not take the status back
	p.listen(p.reached, heard.Add(-history))
	d := Demand{Playing: p.intent == Playing, Paused: p.intent == Paused, Admitted: p.admitted, Request: p.outcome.Request, Version: p.version}
	d.Busy = slices.ContainsFunc(p.spans, func(s *Span) bool { return s.finish() > heard })
	if d.Playing && p.current != nil && p.current.tape != nil {
		d.Format, d.Title = p.current.tape.snapshot().format, p.current.entry.Title
	}
	return d
}

// Admit lets the waiting track start at the first position that no feed has read.
func (p *Player) Admit() {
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

// Distant is a player as a feed reads it that runs seconds ahead of the others. New sound waits for
// such a feed, but silence does not, so what it has read may be revoked.
type Distant struct{ Player *Player }

// Read appends to spans all that sounds between two positions.
func (d Distant) Read(spans []Span, from, to clock.Position) []Span {
	d.Player.mu.Lock()
	defer d.Player.mu.Unlock()
	return d.Player.read(spans, from, to)
}

// Retreat says how far the feeds that are still open have read, so that nothing waits for one that has gone.
func (p *Player) Retreat(to clock.Position) {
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
		needed := p.open.frameAt(max(to, p.frontier).Add(fade))
		p.open.tape.want(needed)
		if needed < state.end {
			break
		}
		if !state.ended {
			p.cut(p.frontier)
			p.current.cushion = min(2*p.current.cushion, maxCushion)
			break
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
	if !p.admitted || !state.open() || (!state.ended && state.format.Duration(state.end-from) < v.cushion) {
		return false
	}
	at := p.frontier
	for _, s := range p.spans {
		at = max(at, s.finish())
	}
	p.open = &Span{
		Format: state.format, visit: v, tape: v.tape, origin: at.GridAfter(state.format.Rate) - from,
		from: from, end: never, cutAt: never, revoked: new(atomic.Int64), fadesIn: from > 0 || v.resume >= 0,
	}
	p.spans, p.placed = append(p.spans, p.open), v
	return true
}

// cut fades out from a position. What was faded is played again on resuming, so nothing goes unheard.
func (p *Player) cut(at clock.Position) {
	live := func(s *Span) bool { return s.visit.take == p.take && min(s.end, s.cutAt) > at }
	keepUntil := at
	if i := slices.IndexFunc(p.spans, live); i >= 0 {
		// A span that has not begun is dropped, unless the fade has to run on into it.
		if p.spans[i].start() < at {
			keepUntil = at.Add(fade)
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

// prepare opens a visit's track. It gives the visit to play in its place, which is another if the
// track is a list or cannot be played, or nil if nothing is left.
func (p *Player) prepare(v *visit) (*visit, tapeState) {
	for v != nil {
		if v.tape == nil {
			v.tape = newTape(v.entry.Track, v.from, p.signal)
		}
		state := v.tape.snapshot()
		if state.open() {
			p.learn(v.entry, state)
		}
		if !state.ended || state.end > 0 {
			if state.err != nil && !v.entry.failed {
				p.fail(v.entry, state.err)
			}
			return v, state
		}
		instead := p.replace(v, state)
		if v == p.heard && instead != nil {
			p.show(instead)
		}
		v = instead
	}
	return nil, tapeState{}
}

// replace finds what to play in place of a track that gave no sound.
func (p *Player) replace(v *visit, state tapeState) *visit {
	err := state.err
	switch {
	case err != nil:
	case len(state.tracks) == 0:
		err = errors.New("it holds no audio")
	case v.entry.sounds:
		err = errors.New("it has turned into a list")
	case v.entry.nesting == maxNesting:
		err = errors.New("its lists are nested too deeply")
	case len(v.queue.entries)-1+len(state.tracks) > MaxTracks:
		err = fmt.Errorf("a queue holds at most %d tracks", MaxTracks)
	default:
		p.version++
		return p.newVisit(v.queue, v.queue.expand(v.entry, state.tracks, p.mode.Shuffle), v.from)
	}
	p.fail(v.entry, err)
	return p.successor(v)
}

func (p *Player) learn(e *entry, state tapeState) {
	e.sounds = true
	duration := e.Duration
	if state.ended && state.err == nil && state.length < 0 && e.Duration == 0 {
		duration = state.format.Duration(state.end)
	} else if state.length >= 0 {
		duration = state.format.Duration(state.length)
	}
	if endless := duration == 0 && !state.seekable; duration != e.Duration || endless != e.endless {
		e.Duration, e.endless = duration, endless
		p.version++
	}
}

// fail names a broken track, and keeps repeats from coming back to it.
func (p *Player) fail(e *entry, err error) {
	e.failed, p.outcome.Broken = true, true
	p.outcome.note(fmt.Sprintf("%s: %v", e.Title, err))
	p.version++
}

// successor is what plays by itself after a visit, or nil.
func (p *Player) successor(v *visit) *visit {
	if p.mode.StopAfter {
		return nil
	}
	if p.mode.RepeatOne && !v.entry.failed {
		return p.newVisit(v.queue, v.entry, 0)
	}
	if q, e := p.neighbour(v, +1); e != nil {
		return p.newVisit(q, e, 0)
	}
	return nil
}

// rethink chooses again what follows the last track laid out.
func (p *Player) rethink() {
	if p.placed != nil && p.placed != p.current {
		p.current = p.rechoose(p.current, p.placed)
	}
	if p.following != nil {
		p.following = p.rechoose(p.following, p.current)
	}
}

// rechoose keeps a visit that is still the right one to come after another, as opening it again could leave a gap.
func (p *Player) rechoose(v, after *visit) (instead *visit) {
	if after != nil {
		instead = p.successor(after)
	}
	if v != nil && instead != nil && v.entry == instead.entry {
		return v
	}
	v.close()
	return instead
}

// lastSpan is the newest span of this take, or nil.
func (p *Player) lastSpan() *Span {
	if n := len(p.spans); n > 0 && p.spans[n-1].visit.take == p.take {
		return p.spans[n-1]
	}
	return nil
}

// listen brings the status up to what has been heard, and lets go of what is past.
func (p *Player) listen(heard, past clock.Position) {
	var latest *Span
	for _, s := range p.spans {
		s.tape.forget(s.frameAt(min(past, s.cutAt)))
		if s.visit.take == p.take && s.start() <= heard {
			latest = s
		}
	}
	if latest != nil {
		p.hear(latest, heard)
	}
	if last := p.lastSpan(); p.intent != Stopped && p.current == nil && (last == nil || last.finish() <= heard) {
		p.finish()
	}
	p.spans = slices.DeleteFunc(p.spans, func(s *Span) bool { return s.finish() < past })
}

func (p *Player) hear(s *Span, heard clock.Position) {
	v, frame := s.visit, max(s.from, s.frameAt(min(heard, s.end, s.cutAt)))
	v.elapsed = s.Format.Duration(frame)
	if v != p.heard {
		p.outcome.Broken = v.entry.failed
	}
	begun := p.intent == Playing && !s.paused
	if title := v.tape.titleAt(frame); v != p.heard || title != v.title || (begun && !p.audible) || !p.outcome.Heard {
		v.title, p.audible, p.outcome.Heard = title, p.audible || begun, true
		p.show(v)
	}
}

// finish stops at the end of the queue.
func (p *Player) finish() {
	if !p.outcome.Heard {
		p.outcome.Failure = "nothing could be played"
	}
	p.intent, p.outcome.Finished = Stopped, true
	q, e := p.heard.queue, p.heard.entry
	if !p.mode.StopAfter {
		e = q.order[0]
	}
	p.goTo(q, e, 0)
}
