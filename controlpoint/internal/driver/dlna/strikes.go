package dlna

import "github.com/driftless/driftless/internal/codec/encode"

// A strike is a failure of a stream within provenAfter of its start. A format with maxStrikes is not
// tried again. One strike is not enough, as it may be the network's fault.
const maxStrikes = 2

// isRejected reports whether a format has maxStrikes.
func (r *Renderer) isRejected(spec encode.Spec) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.strikes[formatOf(spec)] >= maxStrikes
}

func (r *Renderer) addStrike(spec encode.Spec) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.strikes[formatOf(spec)]++
}

// rejectCodec rejects a codec at once, in every framing.
func (r *Renderer) rejectCodec(codec encode.Codec) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, framing := range encode.Framings {
		r.strikes[StreamFormat{Codec: codec, Framing: framing}] = maxStrikes
	}
}

// clearStrikes lets the next Open try every format again.
func (r *Renderer) clearStrikes() {
	r.mu.Lock()
	defer r.mu.Unlock()
	clear(r.strikes)
}
