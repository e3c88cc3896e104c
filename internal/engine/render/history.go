package render

import (
	"slices"
	"sort"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/timing/clock"
)

// filterMemory is longer than the impulse response of any role's filter.
const filterMemory = 100 * time.Millisecond

// checkpoint is the state that a stage carries from one block to the next, apart from its filter's.
type checkpoint struct {
	controller RateController
	chain      *roleChain
	applied    mix.Routing
	audible    bool
}

// pastBlock is a stage's record of a block that it has rendered.
type pastBlock struct {
	first, end clock.Frame
	params     BlockParams
	target     clock.Position // where the block belonged, by the timing that it was rendered with
	splice     bool
	audible    bool
	// steady says that the block has no fade of the stage's own, so that it can be cut at any frame.
	steady bool
	before checkpoint
}

// NewRewindableStage returns a stage that can go back, and render frames again. The caller must call Forget
// as they are heard.
func NewRewindableStage(format audio.Format) *Stage {
	s := NewStage(format)
	s.rewindable = true
	return s
}

func (s *Stage) checkpoint() checkpoint {
	return checkpoint{controller: *s.RateController, chain: s.chain, applied: s.applied, audible: s.audible}
}

// blockAt returns the index in s.history of the block that holds a frame. That is the first block if the
// frame is older than all, and len(s.history) if it has not been rendered.
func (s *Stage) blockAt(frame clock.Frame) int {
	return sort.Search(len(s.history), func(i int) bool { return s.history[i].end > frame })
}

// Forget says that the stage will never be rewound to before a frame.
func (s *Stage) Forget(before clock.Frame) {
	before -= clock.Frame(s.format.Frames(filterMemory))
	s.history = slices.Delete(s.history, 0, s.blockAt(before))
}

// AudibleFrom reports whether any block that has been rendered, from a frame on, holds some of the programme.
func (s *Stage) AudibleFrom(frame clock.Frame) bool {
	return s.audible || slices.ContainsFunc(s.history[s.blockAt(frame):], func(b pastBlock) bool { return b.audible })
}

// FirstFrameToRead returns the first frame that was rendered from the programme at or beyond a position. ok is
// false if the stage has not read that far.
func (s *Stage) FirstFrameToRead(position clock.Position) (frame clock.Frame, ok bool) {
	for _, b := range s.history {
		seconds := position.Add(-Margin).Sub(b.params.From).Seconds() / b.params.Speed
		frame = b.first + clock.Frame(max(0, seconds*float64(s.format.Rate)))
		if frame < b.end {
			return frame, true
		}
	}
	return 0, false
}

// TimingChange returns how far a new timing moves the place in the programme of a frame that has been
// rendered. It is zero for any other frame, and for a feed that sets the pace.
func (s *Stage) TimingChange(frame clock.Frame, timing Timing) time.Duration {
	i := s.blockAt(frame)
	if i == len(s.history) || s.history[i].params.Passthrough {
		return 0
	}
	b := &s.history[i]
	target, _ := s.Target(b.first+clock.Frame(b.before.chain.delay()), timing)
	return target.Sub(b.target)
}

// RewindPoint returns the frame to give Rewind in order to render again from a frame on. It is that frame, or
// the start of its block if a fade is under way there, or the oldest frame that the stage still remembers.
func (s *Stage) RewindPoint(frame clock.Frame) clock.Frame {
	i := s.blockAt(frame)
	if i < len(s.history) && (!s.history[i].steady || frame < s.history[i].first) {
		return s.history[i].first
	}
	return frame
}

// Rewind puts the stage back as it was when it had rendered up to a frame, so that the next block joins on there
// seamlessly. programme must not have changed before that frame.
func (s *Stage) Rewind(frame clock.Frame, programme Programme) {
	i := s.blockAt(frame)
	if i == len(s.history) {
		return
	}
	b := &s.history[i]
	state := b.before
	readTo := b.params.From
	if frame > b.first {
		state.controller.next = b.params.advanced(float64(frame-b.first) / float64(s.format.Rate))
		state.audible = b.audible
		readTo = state.controller.next.From
		b.end = frame
		i++
	}
	s.history = slices.Delete(s.history, i, len(s.history))

	*s.RateController = state.controller
	s.chain = state.chain
	s.applied = state.applied
	s.audible = state.audible
	s.refillFilter(frame, programme)
	s.readTo = readTo.Add(Margin)
	s.spans = s.spans[:0] // what they hold beyond the frame was never played, so it needs no fade
}

// refillFilter passes the blocks just before a frame through the role's filter again, and drops the result.
func (s *Stage) refillFilter(frame clock.Frame, programme Programme) {
	if s.chain.filter == nil {
		return
	}
	var out []float32
	for _, b := range s.history[s.blockAt(frame-clock.Frame(s.format.Frames(filterMemory))):] {
		frames := int(b.end - b.first)
		out = resize(out, frames*s.format.Channels())
		buffer := s.chain.resamplerBuffer(out)
		clear(buffer)
		if b.before.chain == s.chain {
			s.read(programme, b.params.From, b.params.Speed, frames)
			s.addSpans(buffer, s.spans, s.applied, b.params, b.splice)
			mix.Ramp(buffer, s.chain.resamplerLayout.Channels(), b.params.GainFrom, b.params.GainTo)
		}
		s.chain.finish(out, buffer)
	}
}
