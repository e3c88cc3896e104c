package live

import (
	"slices"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/mix"
)

const (
	// A gap up to this is loss. A longer one, or a step back by more than some senders' stamps jitter, is a jump.
	longestLoss = time.Second
	worstJitter = 60 * time.Millisecond
	leastLoss   = 500 * time.Microsecond
	lossFade    = 2 * time.Millisecond
)

// joiner lays blocks end to end by their stamps, with silence of the right length for what was lost.
type joiner struct {
	format audio.Format
	origin Timestamp // of the first frame
	frames int64
	// jitter is how far stamps have lately stepped back, which loss never makes them do.
	jitter, lastGap time.Duration
	tail            []float32
}

// gap is how much later a block's stamp is than the end of the last one.
func (j *joiner) gap(b Block) time.Duration {
	return time.Duration(b.At-j.origin) - j.format.Duration(j.frames)
}

func (j *joiner) jumps(b Block) bool { return j.gap(b) > longestLoss || j.gap(b) < -worstJitter }

// join appends to out a block that does not jump, and whatever must go before it.
func (j *joiner) join(out []float32, b Block) []float32 {
	channels, before, gap := j.format.Channels(), len(out), j.gap(b)
	j.jitter = max(j.jitter-j.jitter/256, j.lastGap-gap)
	if gap > leastLoss+3*j.jitter {
		lost := int(j.format.Frames(gap)) * channels
		out = slices.Grow(out, lost)[:before+lost]
		clear(out[before:])
		// What went before has been handed on, so it is faded by playing its end backwards.
		echo := out[before:][:min(lost, len(j.tail))]
		for i := 0; i < len(echo); i += channels {
			copy(echo[i:i+channels], j.tail[len(j.tail)-channels-i:])
		}
		mix.Ramp(echo, channels, 1, 0)
		out = append(out, b.Samples...)
		mix.Ramp(out[before+lost:][:min(len(b.Samples), j.fadeSamples())], channels, 0, 1)
		j.lastGap = 0
	} else {
		out = append(out, b.Samples...)
		// A sender's samples may not be locked to its stamps.
		j.origin, j.lastGap = j.origin+Timestamp(gap/16), gap-gap/16
	}
	j.frames += int64((len(out) - before) / channels)
	j.tail = append(j.tail[:0], out[max(before, len(out)-j.fadeSamples()):]...)
	return out
}

func (j *joiner) fadeSamples() int { return int(j.format.Frames(lossFade)) * j.format.Channels() }
