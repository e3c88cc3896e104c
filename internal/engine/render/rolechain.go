package render

import (
	"slices"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/binaural"
	"github.com/driftless/driftless/internal/audio/mix"
)

// maxCachedMatrices bounds roleChain.matrices, which gains an entry with each change of gain or coverage.
const maxCachedMatrices = 8

// filter is what a role does to its channels once they are at the feed's rate.
type filter interface {
	Process(out, in []float32)
	Delay() int // in frames
}

// roleChain is the processing that turns the programme's channels into a feed's, for one role:
//
//	input matrix → resampler (run by Stage) → filter, if the role has one → output matrix, if needed
type roleChain struct {
	role   mix.Role
	filter filter // nil for most roles

	resamplerLayout audio.Layout // between the input matrix and the filter
	roleLayout      audio.Layout // after the filter
	feedLayout      audio.Layout // after the output matrix, which is skipped if this is roleLayout

	matrices     map[matrixKey]mix.Matrix // a cache of input matrices
	outputMatrix mix.Matrix

	// Buffers that are reused for each block.
	resampled, filtered []float32
	planar              [][]float32
}

type matrixKey struct {
	from    audio.Layout
	routing mix.Routing
}

func newRoleChain(role mix.Role, format audio.Format) *roleChain {
	c := &roleChain{
		role:       role,
		roleLayout: role.FeedLayout(format.Layout),
		feedLayout: format.Layout,
		matrices:   map[matrixKey]mix.Matrix{},
	}
	if role.TakesAnyLayout() {
		c.roleLayout = format.Layout
	}
	switch role {
	case mix.LFE:
		c.resamplerLayout = audio.Stereo
		c.filter = mix.NewBass(format.Rate)
	case mix.Binaural:
		c.resamplerLayout = binaural.Layout
		c.filter = binaural.ForHeadphones(format.Rate)
	case mix.Transaural:
		c.resamplerLayout = binaural.Layout
		c.filter = binaural.ForLoudspeakers(format.Rate)
	default:
		c.resamplerLayout = c.roleLayout
	}
	c.outputMatrix = mix.NewMatrix(c.roleLayout, c.feedLayout)
	return c
}

// delay returns the filter's delay in frames.
func (c *roleChain) delay() int {
	if c.filter == nil {
		return 0
	}
	return c.filter.Delay()
}

// inputMatrix returns the matrix from a track's layout to the resampler's.
func (c *roleChain) inputMatrix(from audio.Layout, routing mix.Routing) mix.Matrix {
	key := matrixKey{from, routing}
	if m := c.matrices[key]; m != nil {
		return m
	}
	m := routing.Matrix(from, c.resamplerLayout)
	if renderer, ok := c.filter.(*binaural.Renderer); ok {
		m = m.Scaled(renderer.Headroom(m.Used(c.resamplerLayout)))
	}
	if len(c.matrices) == maxCachedMatrices {
		clear(c.matrices)
	}
	c.matrices[key] = m
	return m
}

// resamplerBuffer returns where the resampler is to put a block. That is out itself if nothing follows the
// resampler.
func (c *roleChain) resamplerBuffer(out []float32) []float32 {
	if c.filter == nil && c.roleLayout == c.feedLayout {
		return out
	}
	c.resampled = resize(c.resampled, len(out)/c.feedLayout.Channels()*c.resamplerLayout.Channels())
	return c.resampled
}

// finish runs the filter and the output matrix on the result of resamplerBuffer, and leaves the block in out.
func (c *roleChain) finish(out, resampled []float32) {
	if c.roleLayout == c.feedLayout {
		if c.filter != nil {
			c.filter.Process(out, resampled)
		}
		return
	}
	channels := c.feedLayout.Channels()
	block := resampled
	if c.filter != nil {
		c.filtered = resize(c.filtered, len(out)/channels*c.roleLayout.Channels())
		c.filter.Process(c.filtered, resampled)
		block = c.filtered
	}
	c.planar = c.outputMatrix.Apply(c.planar, block)
	for i := range out {
		out[i] = c.planar[i%channels][i/channels]
	}
}

// resize returns a slice of n samples, reusing the memory of samples if it can. Its contents are undefined.
func resize(samples []float32, n int) []float32 { return slices.Grow(samples[:0], n)[:n] }
