package rtp

import (
	"slices"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/lpc"
	"github.com/driftless/driftless/internal/audio/mix"
)

const (
	// A guess is worth playing for about two packets, and then fades away.
	guessHeld  = 10 * time.Millisecond
	guessFades = 20 * time.Millisecond
	// The cost of a guess is the product of these, and must be small beside a tight card's reserve.
	guessOrder  = 64
	guessedFrom = 1024 // frames
)

// concealer guesses how the sound would have gone on, by linear prediction from what was last played.
type concealer struct {
	channels    int
	held, fades int       // in frames
	played      []float32 // its last guessedFrom frames count
	fitter      lpc.Fitter
	plane       []float32
	guesses     []guess // a channel each
	age         int     // of the guesses, in frames
}

type guess struct {
	weights [guessOrder]float64
	samples []float64 // the last that were played, and then those guessed
	peak    float64
}

func newConcealer(format audio.Format) *concealer {
	c := &concealer{
		channels: format.Channels(), held: int(format.Frames(guessHeld)), fades: int(format.Frames(guessFades)),
		played: make([]float32, guessedFrom*format.Channels(), 4*guessedFrom*format.Channels()), guesses: make([]guess, format.Channels()),
	}
	c.stop()
	return c
}

// hear notes frames that are played.
func (c *concealer) hear(samples []float32) {
	kept := guessedFrom * c.channels
	if samples = samples[max(0, len(samples)-kept):]; len(c.played)+len(samples) > cap(c.played) {
		c.played = slices.Delete(c.played, 0, len(c.played)-kept)
	}
	c.played = append(c.played, samples...)
}

// start begins new guesses, which go on from the last frame played.
func (c *concealer) start() {
	played := c.played[len(c.played)-guessedFrom*c.channels:]
	for channel := range c.guesses {
		g := &c.guesses[channel]
		c.plane, g.samples, g.peak = c.plane[:0], g.samples[:0], 0
		for i := channel; i < len(played); i += c.channels {
			c.plane, g.peak = append(c.plane, played[i]), max(g.peak, float64(played[i]), -float64(played[i]))
		}
		for _, s := range c.plane[guessedFrom-guessOrder:] {
			g.samples = append(g.samples, float64(s))
		}
		c.fitter.Fit(g.weights[:], c.plane, 1)
	}
	c.age = 0
}

func (c *concealer) stop() { c.age = c.held + c.fades }

// add adds the next guessed frame to frame, at a gain.
func (c *concealer) add(frame []float32, gain float32) {
	if c.age == c.held+c.fades {
		return
	}
	gain *= mix.Ease(float32(c.held+c.fades-c.age) / float32(c.fades))
	for channel := range c.guesses {
		frame[channel] += gain * c.guesses[channel].next()
	}
	c.age++
}

func (g *guess) next() float32 {
	var sum float64
	for i, s := range g.samples[len(g.samples)-guessOrder:] {
		sum += g.weights[i] * s
	}
	g.samples = append(g.samples, sum)
	// A predictor that is barely stable can swell for a while, and a guess must never be the loudest thing.
	return float32(min(max(sum, -g.peak*1.25), g.peak*1.25))
}
