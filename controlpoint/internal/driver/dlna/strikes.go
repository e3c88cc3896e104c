package dlna

import "github.com/driftless/driftless/internal/codec/encode"

// A way to send a stream is given up at this many early failures. One may be the network's fault.
const maxStrikes = 2

// rejected reports whether a way has been seen to fail after it had started.
func (r *Renderer) rejected(spec encode.Spec) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.strikes[choiceOf(spec)] >= maxStrikes
}

func (r *Renderer) strike(spec encode.Spec) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.strikes[choiceOf(spec)]++
}

// reject gives up a codec at once, in every framing.
func (r *Renderer) reject(codec encode.Codec) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, framing := range encode.Framings {
		r.strikes[Choice{codec, framing}] = maxStrikes
	}
}

// forgive lets the next request try everything afresh.
func (r *Renderer) forgive() {
	r.mu.Lock()
	defer r.mu.Unlock()
	clear(r.strikes)
}
