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

// Renderer turns Layout into stereo. It is for one goroutine at a time.
type Renderer struct {
	bank        *subband.Bank
	pairs       [channels / 2]*pair
	ears        subband.Pair
	synthesiser *subband.Synthesiser
	ready       []complex128 // one hop of output, left and right
	filled      int          // frames into the current hop
}

func newRenderer(rate int, placements ...placement) *Renderer {
	bank := newBank(rate)
	r := &Renderer{
		bank:        bank,
		ears:        bank.NewPair(),
		synthesiser: bank.NewSynthesiser(),
		ready:       make([]complex128, bank.Hop()),
	}
	for i, p := range placements {
		r.pairs[i] = newPair(rate, bank, p)
	}
	return r
}

// Process takes any number of interleaved frames of Layout, and fills out with as many stereo
// frames. It does not allocate.
func (r *Renderer) Process(out, in []float32) {
	for ; len(in) >= channels; in, out = in[channels:], out[2:] {
		for i, p := range &r.pairs {
			p.frames[r.filled] = complex(float64(in[2*i]), float64(in[2*i+1]))
		}
		out[0], out[1] = float32(real(r.ready[r.filled])), float32(imag(r.ready[r.filled]))
		if r.filled++; r.filled == len(r.ready) {
			r.renderHop()
			r.filled = 0
		}
	}
}

func (r *Renderer) renderHop() {
	sounding := false
	for _, p := range &r.pairs {
		sounding = p.addTo(r.ears) || sounding
	}
	if sounding {
		r.synthesiser.Add(r.ears)
		clear(r.ears[0])
		clear(r.ears[1])
	}
	r.synthesiser.Next(r.ready)
}

// Delay is the number of frames by which centre comes out later than it went in.
func (r *Renderer) Delay() int { return r.bank.Size() }

// Headroom is the gain, at most 1, to put on the input so that no signal within full scale on the
// used channels can clip.
func (r *Renderer) Headroom(used audio.Layout) float32 {
	var peaks [2]float64
	for i, channel := range Layout.Split() {
		if used&channel != 0 {
			p, side := r.pairs[i/2], i%2
			peaks[side] += p.nearPeak
			peaks[1-side] += p.farPeak
		}
	}
	return float32(1 / max(1, roundingMargin*max(peaks[0], peaks[1])))
}
