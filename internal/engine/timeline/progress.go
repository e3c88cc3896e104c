package timeline

import (
	"slices"

	"github.com/driftless/driftless/internal/timing/clock"
)

// lastSpan is the newest span of this take, or nil.
func (p *Player) lastSpan() *Span {
	if n := len(p.spans); n > 0 && p.spans[n-1].visit.generation == p.generation {
		return p.spans[n-1]
	}
	return nil
}

// listen brings the status up to what has been heard, and lets go of what is past.
func (p *Player) listen(heard, past clock.Position) {
	var latest *Span
	for _, s := range p.spans {
		s.tape.forget(s.frameAt(min(past, s.cutAt)))
		if s.visit.generation == p.generation && s.start() <= heard {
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
	} else if p.heard.entry.Live && p.heard.entry.failed {
		p.outcome.Failure = "the live input has failed"
	}
	p.intent, p.outcome.Finished = Stopped, true
	q, e := p.heard.queue, p.heard.entry
	if !p.mode.StopAfter {
		e = q.order[0]
	}
	p.goTo(q, e, 0)
}
