package binaural

import "github.com/driftless/driftless/internal/audio/binaural/subband"

// pair carries two neighbouring channels to the ears, the second as the mirror image of the first.
// Centre and LFE are a pair whose near and far filters are the same.
type pair struct {
	frames            []complex128 // the hop that is being gathered
	analyser          *subband.Analyser
	near, far         subband.Filter
	nearPeak, farPeak float64
	history           []sample // newest first, as far back as the far ear needs
}

// sample is one sub-band sample. Its bands mean nothing unless it is sounding.
type sample struct {
	bands    subband.Pair
	sounding bool
}

func newPair(rate int, bank *subband.Bank, place placement) *pair {
	p := &pair{frames: make([]complex128, bank.Hop()), analyser: bank.NewAnalyser()}
	p.near = bank.NewFilter(func(frequency float64) complex128 {
		near, _ := place.response(frequency * float64(rate))
		return near
	}, 0)
	p.far = bank.NewFilter(func(frequency float64) complex128 {
		_, far := place.response(frequency * float64(rate))
		return far
	}, place.lag*float64(rate))
	p.nearPeak, p.farPeak = bank.Peak(p.near), bank.Peak(p.far)
	for range p.far.Late + 1 {
		p.history = append(p.history, sample{bands: bank.NewPair()})
	}
	return p
}

// addTo analyses the gathered hop, and reports whether it added anything to the ears.
func (p *pair) addTo(ears subband.Pair) bool {
	now := p.history[p.far.Late]
	now.sounding = p.analyser.Analyse(now.bands, p.frames)
	copy(p.history[1:], p.history)
	p.history[0] = now
	earlier := p.history[p.far.Late]
	for side := range ears {
		if now.sounding {
			addWeighted(ears[side], now.bands[side], p.near.Gains)
		}
		if earlier.sounding {
			addWeighted(ears[1-side], earlier.bands[side], p.far.Gains)
		}
	}
	return now.sounding || earlier.sounding
}

func addWeighted(ear, bands, gains []complex128) {
	bands, gains = bands[:len(ear)], gains[:len(ear)]
	for k := range ear {
		ear[k] += bands[k] * gains[k]
	}
}
