package binaural

import (
	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/binaural/subband"
)

const (
	channels = 6
	// roundingMargin keeps the worst case within full scale after rounding to float32.
	roundingMargin = 1.00001
)

// Renderer converts 5.1 in Layout to stereo. It is not safe for concurrent use.
type Renderer struct {
	bank        *subband.Bank
	pairs       [channels / 2]*pair
	ears        subband.Pair
	synthesiser *subband.Synthesiser
	ready       []complex128 // one hop of output, left and right
	filled      int          // frames into the current hop
}

func newRenderer(rate int, transfers ...transfer) *Renderer {
	bank := newBank(rate)
	r := &Renderer{
		bank:        bank,
		ears:        bank.NewPair(),
		synthesiser: bank.NewSynthesiser(),
		ready:       make([]complex128, bank.Hop()),
	}
	for i, p := range transfers {
		r.pairs[i] = newPair(rate, bank, p)
	}
	return r
}

// Process reads any number of interleaved frames of Layout, and fills out with the same number of stereo
// frames. It does not allocate.
func (r *Renderer) Process(out, in []float32) {
	for ; len(in) >= channels; in, out = in[channels:], out[2:] {
		for i, p := range &r.pairs {
			p.frames[r.filled] = complex(float64(in[2*i]), float64(in[2*i+1]))
		}
		out[0] = float32(real(r.ready[r.filled]))
		out[1] = float32(imag(r.ready[r.filled]))
		r.filled++
		if r.filled == len(r.ready) {
			r.renderHop()
			r.filled = 0
		}
	}
}

func (r *Renderer) renderHop() {
	active := false
	for _, p := range &r.pairs {
		active = p.addTo(r.ears) || active
	}
	if active {
		r.synthesiser.Add(r.ears)
		clear(r.ears[0])
		clear(r.ears[1])
	}
	r.synthesiser.Next(r.ready)
}

// Delay returns the renderer's latency in frames, measured on the centre channel.
func (r *Renderer) Delay() int { return r.bank.Size() }

// Headroom returns the gain, at most 1, to apply to the input so that no full-scale signal on the used
// channels can clip the output.
func (r *Renderer) Headroom(used audio.Layout) float32 {
	var peaks [2]float64
	for i, channel := range Layout.Split() {
		if used&channel != 0 {
			p := r.pairs[i/2]
			side := i % 2
			peaks[side] += p.nearPeak
			peaks[1-side] += p.farPeak
		}
	}
	return float32(1 / max(1, roundingMargin*max(peaks[0], peaks[1])))
}
