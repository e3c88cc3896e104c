package render

import (
	"slices"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/binaural"
	"github.com/driftless/driftless/internal/audio/mix"
)

// filter is what a role does to its channels once they are at the feed's rate.
type filter interface {
	Process(out, in []float32)
	Delay() int // in frames
}

// voice takes a role from the programme's channels to a feed's: a matrix before the resampler, and
// after it any filter, and then a matrix to the feed's layout if that is not the role's own.
type voice struct {
	role     mix.Role
	inner    audio.Layout // between the first matrix and the filter
	filter   filter
	outer    audio.Layout // after the filter
	feed     audio.Layout
	last     mix.Matrix
	matrices map[matrixKey]mix.Matrix

	resampled, filtered []float32
	spread              [][]float32
}

type matrixKey struct {
	from audio.Layout
	part mix.Routing
}

func newVoice(role mix.Role, format audio.Format) *voice {
	v := &voice{role: role, outer: role.FeedLayout(format.Layout), feed: format.Layout, matrices: map[matrixKey]mix.Matrix{}}
	if role.TakesAnyLayout() {
		v.outer = format.Layout
	}
	switch v.inner = v.outer; role {
	case mix.LFE:
		v.inner, v.filter = audio.Stereo, mix.NewBass(format.Rate)
	case mix.Binaural:
		v.inner, v.filter = binaural.Layout, binaural.ForHeadphones(format.Rate)
	case mix.Transaural:
		v.inner, v.filter = binaural.Layout, binaural.ForLoudspeakers(format.Rate)
	}
	v.last = mix.NewMatrix(v.outer, v.feed)
	return v
}

func (v *voice) delay() int {
	if v.filter == nil {
		return 0
	}
	return v.filter.Delay()
}

func (v *voice) matrix(from audio.Layout, part mix.Routing) mix.Matrix {
	const kept = 8
	key := matrixKey{from, part}
	if v.matrices[key] == nil {
		if len(v.matrices) == kept {
			clear(v.matrices)
		}
		m := part.Matrix(from, v.inner)
		if head, ok := v.filter.(*binaural.Renderer); ok {
			m = m.Scaled(head.Headroom(m.Used(v.inner)))
		}
		v.matrices[key] = m
	}
	return v.matrices[key]
}

// buffer is where the resampler is to put a block: straight in out, if nothing is left to do after it.
func (v *voice) buffer(out []float32) []float32 {
	if v.filter == nil && v.outer == v.feed {
		return out
	}
	v.resampled = sized(v.resampled, len(out)/v.feed.Channels()*v.inner.Channels())
	return v.resampled
}

// finish fills out from the buffer.
func (v *voice) finish(out, buffer []float32) {
	channels := v.feed.Channels()
	switch {
	case v.filter != nil && v.outer == v.feed:
		v.filter.Process(out, buffer)
	case v.filter != nil:
		v.filtered = sized(v.filtered, len(out)/channels*v.outer.Channels())
		v.filter.Process(v.filtered, buffer)
		buffer = v.filtered
	}
	if v.outer != v.feed {
		v.spread = v.last.Apply(v.spread, buffer)
		for i := range out {
			out[i] = v.spread[i%channels][i/channels]
		}
	}
}

func sized(samples []float32, n int) []float32 { return slices.Grow(samples[:0], n)[:n] }
