package render

import (
	"math"
	"slices"
	"sync"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/audio/resample"
	"github.com/driftless/driftless/internal/engine/timeline"
	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	reach = 3500 * time.Microsecond // of the resampler, at the lowest rate
	// Margin is how far to either side of a block the programme is read. It is more than the reach, so
	// that sound is seen coming while the feed can still jump.
	Margin = reach + 1500*time.Microsecond
	warmUp = 30 * time.Millisecond // once for the fade, and once to fill a role's filter
)

// Programme is what a stage reads.
type Programme interface {
	// Read appends to spans all that sounds between two positions.
	Read(spans []timeline.Span, from, to clock.Position) []timeline.Span
}

// Stage turns the programme into one speaker's samples: its channels, at its rate, bent to its card.
type Stage struct {
	*RateController
	// Routing may be changed between blocks.
	Routing mix.Routing
	// Light resamples at half the cost, and may be changed between blocks too.
	Light bool

	format  audio.Format
	voice   *voice
	played  mix.Routing // in the last block
	sounded bool
	readTo  clock.Position

	spans, before []timeline.Span // of this block and the last
	former        []float32
}

// workspace is shared by all stages, so that it stays in the processor's cache however many there are.
type workspace struct {
	input []float32
	mixed [][]float32
}

var workspaces = sync.Pool{New: func() any { return new(workspace) }}

// NewStage starts on a feed of a format.
func NewStage(format audio.Format) *Stage {
	return &Stage{RateController: NewRateController(format.Rate), format: format}
}

// Audible reports whether the last block held any of the programme.
func (s *Stage) Audible() bool { return s.sounded }

// ReadTo is how far it has read the programme.
func (s *Stage) ReadTo() clock.Position { return s.readTo }

// Lead is how much further ahead its role's filter makes it read.
func (s *Stage) Lead() time.Duration {
	if s.voice == nil {
		return 0
	}
	return s.format.Duration(int64(s.voice.delay()))
}

// Prepare takes on the part's role, unless another is still sounding, so that Lead is known.
func (s *Stage) Prepare() {
	if s.voice == nil || (s.voice.role != s.Routing.Role && !s.sounded) {
		s.voice, s.played = newVoice(s.Routing.Role, s.format), s.Routing
	}
}

// WarmUp renders the moment before first and drops it. A stage that takes over from another then
// joins on, where it would have faded in.
func (s *Stage) WarmUp(first clock.Frame, p Programme, b Timing, splice bool) {
	frames := s.format.Frames(warmUp)
	out := make([]float32, int(frames)*s.format.Channels())
	s.Render(out, first-2*clock.Frame(frames), p, b, splice)
	s.Render(out, first-clock.Frame(frames), p, b, splice)
}

// Render fills out with the block from first, which follows the last one. With splice it adds or
// drops single frames in place of resampling, wherever the rates are nominally equal.
func (s *Stage) Render(out []float32, first clock.Frame, p Programme, b Timing, splice bool) {
	s.Prepare()
	b.Line.Frame -= clock.Frame(s.voice.delay()) // what goes into the filter is heard that much later
	frames := len(out) / s.format.Channels()
	s.spans, s.before = s.before, s.spans
	readBefore := s.readTo
	read := func(from clock.Position, speed float64) bool {
		length := clock.Seconds(speed * float64(frames) / float64(s.format.Rate))
		s.readTo = from.Add(length + Margin)
		s.spans = p.Read(s.spans[:0], from.Add(-Margin), s.readTo)
		return len(s.spans) > 0
	}
	sounding := s.sounded
	if aim, speed := s.Target(first, b); !sounding && read(aim, speed) {
		// The block in which sound begins may still jump, as long as it does not land in it.
		sounding = slices.ContainsFunc(s.spans, func(span timeline.Span) bool { return span.Begun(aim.Add(reach)) })
	}
	course := s.NextBlock(first, frames, sounding, b)
	s.sounded = read(course.From, course.Speed)

	buffer, channels := s.voice.buffer(out), s.voice.inner.Channels()
	clear(buffer)
	// A feed that was already past an edit makes its own fade, of what it was playing.
	if slices.ContainsFunc(s.before, func(span timeline.Span) bool { return span.Revoked(readBefore) }) {
		s.addAll(buffer, s.before, s.played, course, splice)
		mix.Ramp(buffer, channels, 1, 0)
		s.spans = slices.DeleteFunc(s.spans, func(span timeline.Span) bool { return span.Begun(readBefore) })
	}
	recast := s.voice.role != s.Routing.Role
	if recast || s.played == s.Routing {
		s.addAll(buffer, s.spans, s.played, course, splice)
	} else {
		s.crossfade(buffer, course, splice)
	}
	mix.Ramp(buffer, channels, course.GainFrom, course.GainTo)
	s.voice.finish(out, buffer)
	if recast { // another role has another filter, so this one fades out, and that one in
		mix.Ramp(out, s.format.Channels(), 1, 0)
		s.voice, s.course.GainTo = nil, 0
	}
}

// crossfade goes from the part of the last block to the new one.
func (s *Stage) crossfade(out []float32, course BlockParams, splice bool) {
	for _, step := range []struct {
		part     mix.Routing
		from, to float32
	}{{s.played, 1, 0}, {s.Routing, 0, 1}} {
		s.former = sized(s.former, len(out))
		clear(s.former)
		s.addAll(s.former, s.spans, step.part, course, splice)
		mix.Ramp(s.former, s.voice.inner.Channels(), step.from, step.to)
		for i, sample := range s.former {
			out[i] += sample
		}
	}
	s.played = s.Routing
}

func (s *Stage) addAll(out []float32, spans []timeline.Span, part mix.Routing, course BlockParams, splice bool) {
	for i := range spans {
		s.add(out, &spans[i], part, course, splice)
	}
}

// add sums one span into out. Resampling is linear, so spans that abut join as if they were one.
func (s *Stage) add(out []float32, span *timeline.Span, part mix.Routing, course BlockParams, splice bool) {
	inRate, outRate := float64(span.Format.Rate), float64(s.format.Rate)
	design := resample.NewKernel
	if s.Light {
		design = resample.NewLightKernel
	}
	kernel, w := design(span.Format.Rate, s.format.Rate), workspaces.Get().(*workspace)
	defer workspaces.Put(w)
	index, fraction := course.From.Grid(span.Format.Rate)
	walk := resample.Trajectory{
		Start:      float64(kernel.HalfWidth()) + fraction + course.Nanos*inRate/1e9,
		Step:       course.Speed * inRate / outRate,
		StepChange: course.Accel * inRate / (outRate * outRate),
	}
	needed := (int(math.Ceil(walk.At(len(out)/s.voice.inner.Channels()))) + kernel.HalfWidth() + 1) * span.Format.Channels()
	w.input = sized(w.input, needed)
	span.Samples(w.input, index-int64(kernel.HalfWidth()))

	w.mixed = s.voice.matrix(span.Format.Layout, part).Apply(w.mixed, w.input)
	if inRate == outRate && (splice || course.Passthrough) {
		resample.Splice(out, w.mixed, walk)
	} else {
		kernel.Add(out, w.mixed, walk)
	}
}
