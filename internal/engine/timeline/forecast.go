package timeline

import (
	"slices"

	"github.com/driftless/driftless/internal/timing/clock"
)

// Forecast is the programme as it will be if no command changes it. A feed whose frames can be replaced
// renders from a forecast, seconds past the edit point, and goes back when a later forecast differs.
//
// Making a forecast changes nothing in the player past the edit point. So commands and edits of the queue
// work just as they do when no feed reads that far.
type Forecast struct {
	// Playing is false while the player is paused or stopped, or waits for Start.
	Playing bool
	// Horizon is how far the programme is known. While Playing is set, nothing beyond it has been decoded yet.
	Horizon clock.Position

	spans     []Span
	editPoint clock.Position // no later forecast differs from this one before here
}

// Forecast moves the edit point on to a position, as Read does, and then fills f, whose memory it reuses.
func (p *Player) Forecast(f *Forecast, editPoint clock.Position) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.editPoint = max(p.editPoint, editPoint)
	p.layOutLocked(editPoint)

	clear(f.spans) // so that no track's samples are kept alive
	*f = Forecast{Horizon: p.readTo, spans: f.spans[:0], editPoint: p.editPoint}
	for _, s := range p.spans {
		f.spans = append(f.spans, *s)
	}
	f.Playing = p.intent == Playing && p.started
	switch {
	case !f.Playing:
	case p.current == nil:
		f.Horizon = never // the last track has been laid out
	case p.openSpan != nil:
		p.forecastTracksLocked(f)
	}
}

// forecastTracksLocked extends f over what has been decoded of the current track, and of the one after it.
// It places that one where startSpanLocked will.
func (p *Player) forecastTracksLocked(f *Forecast) {
	current := &f.spans[len(f.spans)-1]
	if whole := f.extendOver(current); !whole {
		return
	}
	next := p.preloaded
	if next == nil {
		f.Horizon = never
		return
	}
	if next.buffer == nil || p.scheduledStart != 0 {
		return
	}
	state := next.buffer.snapshot()
	if !state.isOpen() || state.live != nil {
		return
	}
	span := next.newSpan(state, current.end)
	if state.holds(span.from, next.prebuffer) {
		f.spans = append(f.spans, *span)
		f.extendOver(&f.spans[len(f.spans)-1])
	}
}

// extendOver moves the horizon to the end of what has been decoded of a span, and reports whether that is all
// of its track. Otherwise the horizon stops one fade short, as an underrun would fade that part out.
func (f *Forecast) extendOver(s *Span) (whole bool) {
	state := s.buffer.snapshot()
	end := s.positionOf(state.end)
	if !state.ended || state.live != nil {
		f.Horizon = max(f.Horizon, end.Add(-s.fade))
		return false
	}
	s.end = end
	f.Horizon = max(f.Horizon, end)
	return true
}

// Read appends to spans all that sounds between two positions.
func (f *Forecast) Read(spans []Span, from, to clock.Position) []Span {
	for i := range f.spans {
		spans = f.spans[i].appendIfWithin(spans, from, to)
	}
	return spans
}

// FirstChange returns the first position at which f differs from an earlier forecast of the same player.
// changed is false if the two agree as far as the earlier one knew.
func (f *Forecast) FirstChange(earlier *Forecast) (at clock.Position, changed bool) {
	at = never
	for i := range earlier.spans {
		old := &earlier.spans[i]
		switch same := f.find(old); {
		case same == nil && old.start() >= earlier.editPoint: // an older span is only dropped once it is past
			at = min(at, old.start())
		case same != nil && min(same.cutAt, same.end) != min(old.cutAt, same.end): // a cut after its end is not heard
			at = min(at, same.cutAt, old.cutAt)
		}
	}
	for i := range f.spans {
		if added := &f.spans[i]; earlier.find(added) == nil {
			at = min(at, added.start())
		}
	}
	return max(at, earlier.editPoint), at != never
}

// find returns the span of f that plays the same frames at the same place as s, or nil.
func (f *Forecast) find(s *Span) *Span {
	i := slices.IndexFunc(f.spans, func(own Span) bool {
		return own.buffer == s.buffer && own.origin == s.origin && own.from == s.from
	})
	if i < 0 {
		return nil
	}
	return &f.spans[i]
}
