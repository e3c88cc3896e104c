package live

import (
	"slices"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/mix"
)

const (
	// A gap in the timestamps of up to maxLoss is packet loss. A longer gap is a discontinuity.
	maxLoss = time.Second
	// A step back of up to maxJitter is the sender's timestamp jitter. A longer step is a discontinuity.
	maxJitter = 60 * time.Millisecond
	// A gap of less than minLoss, plus three times the measured jitter, is not concealed.
	minLoss = 500 * time.Microsecond
	// lossFade is the length of the fades into and out of concealment.
	lossFade = 2 * time.Millisecond
)

// concealer lays blocks end to end by their timestamps, and conceals lost audio with silence of the same
// length.
type concealer struct {
	format  audio.Format
	origin  Timestamp     // of the first frame
	frames  int64         // appended so far
	jitter  time.Duration // a decaying peak of the timestamps' backward steps, which loss never causes
	lastGap time.Duration // the part of the previous block's gap that origin has not absorbed
	tail    []float32     // the last lossFade of output
}

// gap is how much later a block's timestamp is than the end of the previous block.
func (c *concealer) gap(b Block) time.Duration {
	return time.Duration(b.At-c.origin) - c.format.Duration(c.frames)
}

// isDiscontinuity reports whether a block's timestamp is too far off to be loss or jitter.
func (c *concealer) isDiscontinuity(b Block) bool { return c.gap(b) > maxLoss || c.gap(b) < -maxJitter }

// join appends a block to out, after concealment for any audio lost before it. The block must not be a
// discontinuity.
func (c *concealer) join(out []float32, b Block) []float32 {
	channels := c.format.Channels()
	before := len(out)
	gap := c.gap(b)
	c.jitter = max(c.jitter-c.jitter/256, c.lastGap-gap)
	if gap > minLoss+3*c.jitter {
		lost := int(c.format.Frames(gap)) * channels
		out = slices.Grow(out, lost)[:before+lost]
		clear(out[before:])
		// The audio before the loss has already been played on, so fade out a mirror image of its end.
		echo := out[before:][:min(lost, len(c.tail))]
		for i := 0; i < len(echo); i += channels {
			copy(echo[i:i+channels], c.tail[len(c.tail)-channels-i:])
		}
		mix.Ramp(echo, channels, 1, 0)
		out = append(out, b.Samples...)
		mix.Ramp(out[before+lost:][:min(len(b.Samples), c.fadeSamples())], channels, 0, 1)
		c.lastGap = 0
	} else {
		out = append(out, b.Samples...)
		// A sender's sample clock may drift against its timestamps, so move the origin by 1/16 of each gap.
		c.origin += Timestamp(gap / 16)
		c.lastGap = gap - gap/16
	}
	c.frames += int64((len(out) - before) / channels)
	c.tail = append(c.tail[:0], out[max(before, len(out)-c.fadeSamples()):]...)
	return out
}

func (c *concealer) fadeSamples() int { return int(c.format.Frames(lossFade)) * c.format.Channels() }
