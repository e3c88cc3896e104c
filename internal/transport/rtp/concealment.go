package rtp

import (
	"slices"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/lpc"
	"github.com/driftless/driftless/internal/audio/mix"
)

const (
	// A prediction stays close to the lost audio for about two packets. So concealment plays at full
	// level for concealmentHold, and then fades to silence over concealmentFade.
	concealmentHold = 10 * time.Millisecond
	concealmentFade = 20 * time.Millisecond
	// The predictor has lpcOrder coefficients, fitted to the last lpcWindow frames. The cost of the fit
	// is their product, and must be small beside the sound card's buffer at low latency.
	lpcOrder  = 64
	lpcWindow = 1024
	// maxOvershoot limits concealment to this multiple of the window's peak, because a predictor that
	// is barely stable can swell for a while.
	maxOvershoot = 1.25
)

// concealer does packet loss concealment. It extrapolates the audio that was last played, by linear
// prediction (LPC).
type concealer struct {
	channels   int
	holdFrames int
	fadeFrames int
	history    []float32 // interleaved; only its last lpcWindow frames are used
	fitter     lpc.Fitter
	window     []float32   // scratch space for one channel of the history
	predictors []predictor // one for each channel
	age        int         // frames since start
}

// predictor extrapolates one channel.
type predictor struct {
	weights [lpcOrder]float64
	samples []float64 // the last ones played, followed by the predicted ones
	peak    float64   // of the window that it was fitted to
}

func newConcealer(format audio.Format) *concealer {
	windowSamples := lpcWindow * format.Channels()
	c := &concealer{
		channels:   format.Channels(),
		holdFrames: int(format.Frames(concealmentHold)),
		fadeFrames: int(format.Frames(concealmentFade)),
		history:    make([]float32, windowSamples, 4*windowSamples), // spare capacity makes shifting rare
		predictors: make([]predictor, format.Channels()),
	}
	c.stop()
	return c
}

// record adds frames that are being played to the history.
func (c *concealer) record(samples []float32) {
	windowSamples := lpcWindow * c.channels
	samples = samples[max(0, len(samples)-windowSamples):]
	if len(c.history)+len(samples) > cap(c.history) {
		c.history = slices.Delete(c.history, 0, len(c.history)-windowSamples)
	}
	c.history = append(c.history, samples...)
}

// start fits the predictors at the beginning of a gap, so that they continue from the last frame played.
func (c *concealer) start() {
	history := c.history[len(c.history)-lpcWindow*c.channels:]
	for channel := range c.predictors {
		p := &c.predictors[channel]
		c.window = c.window[:0]
		p.peak = 0
		for i := channel; i < len(history); i += c.channels {
			c.window = append(c.window, history[i])
			p.peak = max(p.peak, float64(history[i]), -float64(history[i]))
		}
		p.samples = p.samples[:0]
		for _, s := range c.window[lpcWindow-lpcOrder:] {
			p.samples = append(p.samples, float64(s))
		}
		c.fitter.Fit(p.weights[:], c.window, 1)
	}
	c.age = 0
}

// stop silences the concealer until the next start.
func (c *concealer) stop() { c.age = c.holdFrames + c.fadeFrames }

// addFrame mixes the next predicted frame into frame, scaled by gain.
func (c *concealer) addFrame(frame []float32, gain float32) {
	left := c.holdFrames + c.fadeFrames - c.age
	if left == 0 {
		return
	}
	gain *= mix.Ease(float32(left) / float32(c.fadeFrames))
	for channel := range c.predictors {
		frame[channel] += gain * c.predictors[channel].next()
	}
	c.age++
}

// next predicts one more sample.
func (p *predictor) next() float32 {
	var sum float64
	for i, s := range p.samples[len(p.samples)-lpcOrder:] {
		sum += p.weights[i] * s
	}
	p.samples = append(p.samples, sum)
	limit := p.peak * maxOvershoot
	return float32(min(max(sum, -limit), limit))
}
