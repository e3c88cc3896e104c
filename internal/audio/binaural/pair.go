package binaural

import "github.com/driftless/driftless/internal/audio/binaural/subband"

// pair filters two adjacent channels to both ears. The second channel's position is the mirror image of the
// first's, so they share a near-ear and a far-ear filter. Centre and LFE are a pair whose two filters are the
// same.
type pair struct {
	frames            []complex128 // the hop that is being gathered
	analyser          *subband.Analyser
	near, far         subband.Filter
	nearPeak, farPeak float64
	history           []subbandSample // newest first, as far back as the far ear needs
}

// subbandSample is one hop's output of the analyser. If active is false the input was silent, and bands is
// stale.
type subbandSample struct {
	bands  subband.Pair
	active bool
}

func newPair(rate int, bank *subband.Bank, path transfer) *pair {
	p := &pair{frames: make([]complex128, bank.Hop()), analyser: bank.NewAnalyser()}
	p.near = bank.NewFilter(func(frequency float64) complex128 {
		near, _ := path.response(frequency * float64(rate))
		return near
	}, 0)
	p.far = bank.NewFilter(func(frequency float64) complex128 {
		_, far := path.response(frequency * float64(rate))
		return far
	}, path.lag*float64(rate))
	p.nearPeak, p.farPeak = bank.Peak(p.near), bank.Peak(p.far)
	for range p.far.DelayHops + 1 {
		p.history = append(p.history, subbandSample{bands: bank.NewPair()})
	}
	return p
}

// addTo analyses the gathered hop, and reports whether it added anything to the ears.
func (p *pair) addTo(ears subband.Pair) bool {
	now := p.history[p.far.DelayHops]
	now.active = p.analyser.Analyse(now.bands, p.frames)
	copy(p.history[1:], p.history)
	p.history[0] = now
	earlier := p.history[p.far.DelayHops]
	for side := range ears {
		if now.active {
			addWeighted(ears[side], now.bands[side], p.near.Gains)
		}
		if earlier.active {
			addWeighted(ears[1-side], earlier.bands[side], p.far.Gains)
		}
	}
	return now.active || earlier.active
}

func addWeighted(ear, bands, gains []complex128) {
	bands = bands[:len(ear)]
	gains = gains[:len(ear)]
	for k := range ear {
		ear[k] += bands[k] * gains[k]
	}
}
