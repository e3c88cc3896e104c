package decode

const maxPredictorOrder = 32

// flacPredictor predicts a sample as a weighted sum of those before it (RFC 9639, 9.2.6). It works in 64 bits, which
// no depth overflows.
type flacPredictor struct {
	order   int
	weights [maxPredictorOrder]int64 // the latest sample's first, and zero beyond the order
	shift   uint
}

// restore turns the residuals in samples[p.order:] into samples. The orders that encoders use by default have loops
// that are written out, and take under half the time. Those need more earlier samples than a block starts with.
func (p *flacPredictor) restore(samples []int64) {
	switch {
	case p.order > 12 || len(samples) <= 12:
		p.restoreAnyOrder(samples)
	case p.order > 8:
		p.restoreAnyOrder(samples[:12])
		p.restoreOrder12(samples)
	case p.order > 4:
		p.restoreAnyOrder(samples[:8])
		p.restoreOrder8(samples)
	default:
		p.restoreAnyOrder(samples[:4])
		p.restoreOrder4(samples)
	}
}

func (p *flacPredictor) restoreAnyOrder(samples []int64) {
	for i := p.order; i < len(samples); i++ {
		var sum int64
		for j, weight := range p.weights[:p.order] {
			sum += weight * samples[i-1-j]
		}
		samples[i] += sum >> p.shift
	}
}

// In each of these sums the latest sample comes last, so that the processor can work out the rest while it waits for
// that one.

func (p *flacPredictor) restoreOrder4(s []int64) {
	w, shift := &p.weights, p.shift&63
	for latest := s[3]; len(s) > 4; s = s[1:] {
		latest = s[4] + (w[3]*s[0]+w[2]*s[1]+w[1]*s[2]+w[0]*latest)>>shift
		s[4] = latest
	}
}

func (p *flacPredictor) restoreOrder8(s []int64) {
	w, shift := &p.weights, p.shift&63
	for latest := s[7]; len(s) > 8; s = s[1:] {
		sum := w[7]*s[0] + w[6]*s[1] + w[5]*s[2] + w[4]*s[3]
		latest = s[8] + (sum+w[3]*s[4]+w[2]*s[5]+w[1]*s[6]+w[0]*latest)>>shift
		s[8] = latest
	}
}

func (p *flacPredictor) restoreOrder12(s []int64) {
	w, shift := &p.weights, p.shift&63
	for latest := s[11]; len(s) > 12; s = s[1:] {
		sum := w[11]*s[0] + w[10]*s[1] + w[9]*s[2] + w[8]*s[3]
		sum += w[7]*s[4] + w[6]*s[5] + w[5]*s[6] + w[4]*s[7]
		latest = s[12] + (sum+w[3]*s[8]+w[2]*s[9]+w[1]*s[10]+w[0]*latest)>>shift
		s[12] = latest
	}
}
