package render

import (
	"math"
	"time"

	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
)

const (
	// slewBandwidth, in radians a second, is the triple pole of the loop that slews a sync error away. An
	// error falls to 1 % in 2.8 s. Three poles keep position, speed and acceleration continuous, so that a
	// correction adds no sidebands.
	slewBandwidth = 3.0
	// maxSlewError is the largest sync error that is slewed. Slewing more would be heard as a change of
	// pitch, so the feed fades out, jumps and fades in.
	maxSlewError = 3 * time.Millisecond
	// For discontinuityBlocks blocks after a discontinuity, the limit is maxSlewAfterDiscontinuity. Sound
	// that has just dropped out loses little by a second fade, and should not take seconds to regain sync.
	maxSlewAfterDiscontinuity = 100 * time.Microsecond
	discontinuityBlocks       = 2
)

// BlockParams says which part of the programme one block of a feed holds.
type BlockParams struct {
	From  clock.Position // the position of the first frame
	Nanos float64        // the fraction of a nanosecond that From leaves out
	Speed float64        // programme seconds per nominal second of the feed, at the first frame
	Accel float64        // the change of Speed per second

	GainFrom, GainTo float32 // a ramp across the block, for the fades around a jump
	// Passthrough says that the frames lie exactly on the sample grid of the feed's rate, so that a track
	// of that rate needs no resampling.
	Passthrough bool
}

// Timing holds all that decides where in the programme a block lies.
type Timing struct {
	Line  drift.Line[clock.Ref] // when each frame of the feed is heard
	Pace  *Pace
	Delay time.Duration // plays the programme later, or earlier if it is negative
	// Leads lets this feed set the pace, from its next silence on. Pace is then overwritten at each block.
	Leads bool
}

// RateController keeps one feed in sync, from block to block. It predicts, and measures nothing: each
// frame must hold the programme at the instant that the feed's line gives for that frame.
type RateController struct {
	rate      int
	next      BlockParams // of the next block, if nothing changes
	syncError time.Duration
	// strictBlocks is the number of blocks to come to which maxSlewAfterDiscontinuity applies.
	strictBlocks int
}

// NewRateController returns a controller for a feed of a nominal sample rate.
func NewRateController(rate int) *RateController { return &RateController{rate: rate} }

// Target returns the position in the programme that a frame should hold, and the BlockParams.Speed that
// would keep the feed in sync from there.
func (c *RateController) Target(frame clock.Frame, timing Timing) (position clock.Position, speed float64) {
	position, speed = timing.Pace.Locate(timing.Line.TimeOf(frame))
	return position.Add(-timing.Delay), speed * float64(c.rate) / timing.Line.Rate
}

// SyncError returns how late the last block is heard, going by the line that it was planned with.
func (c *RateController) SyncError() time.Duration { return c.syncError }

// Passthrough reports whether the feed is setting the pace.
func (c *RateController) Passthrough() bool { return c.next.Passthrough }

// MarkDiscontinuity says that the feed's line has jumped, and that the new one applies from the next block
// or the one after.
func (c *RateController) MarkDiscontinuity() { c.strictBlocks = discontinuityBlocks }

// NextBlock plans the block that has the given number of frames and starts at first, which must follow on
// from the last block. A silent feed jumps straight to the right position. An audible one slews there, or
// if that is too far, fades out, jumps and fades in.
func (c *RateController) NextBlock(first clock.Frame, frames int, audible bool, timing Timing) BlockParams {
	target, speed := c.Target(first, timing)
	block := c.next
	block.GainFrom = c.next.GainTo
	block.GainTo = 1
	block.Passthrough = block.Passthrough && timing.Leads

	maxError := maxSlewError
	if c.strictBlocks > 0 {
		c.strictBlocks--
		maxError = maxSlewAfterDiscontinuity
	}
	seconds := float64(frames) / float64(c.rate)
	behind := target.Sub(block.From).Seconds() - block.Nanos/1e9
	switch {
	case !audible: // jump
		block = BlockParams{From: target, Speed: speed, GainFrom: 1, GainTo: 1, Passthrough: timing.Leads}
	case block.GainFrom == 0: // the last block faded out, so jump and fade in
		block = BlockParams{From: target, Speed: speed, GainFrom: 0, GainTo: 1, Passthrough: timing.Leads}
	case math.Abs(behind) > maxError.Seconds(): // fade out
		block.GainTo = 0
	default: // slew
		block.Accel += seconds * jerk(slewBandwidth, behind, speed-block.Speed, block.Accel)
	}

	if block.Passthrough {
		block.snapToGrid(c.rate)
		if block.GainTo != 0 {
			// The pace follows this feed, which is therefore in sync by definition.
			skew := timing.Line.PPM(c.rate) / 1e6
			*timing.Pace = Pace{
				At:         timing.Line.TimeOf(first),
				Position:   block.From.Add(timing.Delay),
				Skew:       skew,
				TargetSkew: skew,
			}
			target = block.From
		}
	}
	c.syncError = target.Sub(block.From)
	c.next = block.advanced(seconds)
	return block
}

// fadeInNextBlock makes the next block jump and fade in, as if the last one had faded out.
func (c *RateController) fadeInNextBlock() { c.next.GainTo = 0 }

// snapToGrid moves the block to the nearest point of a rate's sample grid, and sets its speed to exactly 1.
func (b *BlockParams) snapToGrid(rate int) {
	index, fraction := b.From.Grid(rate)
	b.From = clock.GridPosition(index+int64(math.Round(fraction)), rate)
	b.Nanos = 0
	b.Speed = 1
	b.Accel = 0
}

// advanced returns the parameters that hold some seconds after the block's start.
func (b BlockParams) advanced(seconds float64) BlockParams {
	whole, fraction := math.Modf(b.Nanos + 1e9*seconds*(b.Speed+seconds*b.Accel/2))
	b.From = b.From.Add(time.Duration(whole))
	b.Nanos = fraction
	b.Speed += seconds * b.Accel
	return b
}
