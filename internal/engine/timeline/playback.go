package timeline

import (
	"context"
	"errors"
	"fmt"

	"github.com/driftless/driftless/internal/input"
)

// prepare opens a visit's track. It gives the visit to play in its place, which is another if the
// track is a list or cannot be played, or nil if nothing is left.
func (p *Player) prepare(v *playback) (*playback, tapeState) {
	for v != nil {
		if v.tape == nil {
			track := v.entry.Track
			open := func(ctx context.Context) (input.Content, error) { return p.opener.Open(ctx, track, p.Warn) }
			if v.continues != nil {
				open = v.continues.Next
			}
			v.tape = newTape(open, v.from, p.signal)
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
func (p *Player) replace(v *playback, state tapeState) *playback {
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
		err = errQueueFull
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
	if state.ended && state.err == nil && state.length < 0 && e.Duration == 0 && state.live == nil {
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
func (p *Player) successor(v *playback) *playback {
	if v.tape != nil && v.tape.snapshot().goesOn {
		next := p.newVisit(v.queue, v.entry, 0)
		next.continues = v.tape.snapshot().live.Session
		return next
	}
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
func (p *Player) rechoose(v, after *playback) (instead *playback) {
	if after != nil {
		instead = p.successor(after)
	}
	if v != nil && instead != nil && v.entry == instead.entry {
		return v
	}
	v.close()
	return instead
}
