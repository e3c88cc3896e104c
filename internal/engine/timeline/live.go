package timeline

import (
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/input"
	"github.com/driftless/driftless/internal/input/live"
	"github.com/driftless/driftless/internal/input/video"
	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	// LiveFade is the fade at an edit of a live input. It is short, as it counts towards the latency.
	LiveFade    = 3 * time.Millisecond
	pipeCushion = 50 * time.Millisecond
)

// LiveInput is the state of the live input that is up. Between two stretches it is empty.
type LiveInput struct {
	live.Arrival
	Segment *live.Segment
	Format  audio.Format
	Video   *video.Relay // nil without video
	End     clock.Frame  // the frame after the newest
	Ended   bool
	Placed  bool           // it is on the timeline,
	EndsAt  clock.Position // with End here
}

// Placement says where a stretch belongs on the timeline: a frame at a position, or with none, anywhere.
type Placement struct {
	Segment *live.Segment
	Frame   clock.Frame
	At      clock.Position
}

// LiveInput fails unless a live input is being played.
func (p *Player) LiveInput() (LiveInput, bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	v := p.current
	if p.intent != Playing || v == nil || v.tape == nil {
		return LiveInput{}, false
	}
	state := v.tape.snapshot()
	if state.live == nil {
		return LiveInput{}, v.continues != nil
	}
	in := LiveInput{Arrival: state.live.Arrival(), Segment: state.live.Segment, Format: state.format, End: clock.Frame(state.end), Ended: state.ended}
	in.Video = state.live.Session.Video()
	if in.Placed = p.open != nil; in.Placed {
		in.EndsAt = p.open.positionOf(state.end)
	}
	return in, true
}

// SetPlacement replaces the placement. A stretch that has none waits.
func (p *Player) SetPlacement(placement Placement) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.placement = placement
}

// Resync fades the live input out, so that it is placed afresh.
func (p *Player) Resync() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.open != nil {
		p.cut(p.frontier)
	}
}

// placeLive is place for a stretch, which goes where its placement says. What is too late for that is passed over.
func (p *Player) placeLive(s *Span, state tapeState, at clock.Position) bool {
	s.fade, p.appointed = LiveFade, 0 // a sender keeps no appointment, nor can what follows it
	switch given := p.placement.Segment == state.live.Segment; {
	case given && p.placement.At == 0:
		return state.holds(s.from, min(s.visit.cushion, max(pipeCushion, state.live.Session.ReadAhead()-input.PipeReadAhead)))
	case given:
		s.origin, s.fadesIn = p.placement.At.GridAfter(state.format.Rate)-int64(p.placement.Frame), true
		s.from = min(max(s.from, s.frameAt(at)), state.end)
		return state.ended || s.from+state.format.Frames(LiveFade) < state.end
	case state.ended && state.live.Arrival().Pacer == live.PacerUnknown:
		s.origin, s.from = s.origin+s.from-state.end, state.end
		return true
	}
	return false
}
