package render

import (
	"math"
	"time"

	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
)

const (
	// agility, in radians a second, is the triple pole of the glide. An error falls to 1 % in 2.8 s.
	// Three poles keep position, speed and acceleration continuous, so that a correction adds no sidebands.
	agility = 3.0
	// Past this, a glide would be heard as a change of pitch.
	maxGlide = 3 * time.Millisecond
	// Sound that has just been broken off loses little by a second fade, and should not take seconds to get back.
	maxGlideAfterBreak = 100 * time.Microsecond
	unsettledBlocks    = 2
)

// BlockParams is the stretch of the programme that one block holds.
type BlockParams struct {
	From  clock.Position
	Nanos float64 // the part of a nanosecond that From leaves out
	Speed float64 // programme seconds per nominal second of the feed, at the first frame
	Accel float64 // change of Speed per second

	GainFrom, GainTo float32
	// Passthrough means that the frames lie exactly on the sampling instants of the feed's rate.
	Passthrough bool
}

// Timing is all that decides the course of a block.
type Timing struct {
	Line  drift.Line[clock.Ref]
	Pace  *Pace
	Delay time.Duration
	// Leads lets this feed set the pace from its next silence on, and then Pace is written to.
	Leads bool
}

// RateController steers one feed from block to block. This is prediction, not feedback: a frame must hold the
// programme at the instant that the line gives for it.
type RateController struct {
	rate      int
	course    BlockParams // of the next block, if nothing changes
	miss      time.Duration
	unsettled int // blocks to go
}

// NewRateController starts on a feed of a nominal rate.
func NewRateController(rate int) *RateController { return &RateController{rate: rate} }

// Target is where a frame should be in the programme, and how fast that moves.
func (h *RateController) Target(frame clock.Frame, b Timing) (clock.Position, float64) {
	position, speed := b.Pace.Locate(b.Line.TimeOf(frame))
	return position.Add(-b.Delay), speed * float64(h.rate) / b.Line.Rate
}

// SyncError is how late the last block is heard, going by the line that it was steered by.
func (h *RateController) SyncError() time.Duration { return h.miss }

// Passthrough reports whether the feed is setting the pace.
func (h *RateController) Passthrough() bool { return h.course.Passthrough }

// MarkDiscontinuity says that the line has broken, and is new from this block or the next.
func (h *RateController) MarkDiscontinuity() { h.unsettled = unsettledBlocks }

// NextBlock plots the block of so many frames from first, which follows the last one. While the feed is
// silent it jumps to the right place; while it sounds it glides, or fades out, jumps and fades in.
func (h *RateController) NextBlock(first clock.Frame, frames int, sounding bool, b Timing) BlockParams {
	aim, speed := h.Target(first, b)
	c := h.course
	c.GainFrom, c.GainTo = c.GainTo, 1
	c.Passthrough = c.Passthrough && b.Leads
	seconds := float64(frames) / float64(h.rate)
	behind := aim.Sub(c.From).Seconds() - c.Nanos/1e9
	limit := maxGlide
	if h.unsettled > 0 {
		limit, h.unsettled = maxGlideAfterBreak, h.unsettled-1
	}
	switch {
	case !sounding:
		c = BlockParams{From: aim, Speed: speed, GainFrom: 1, GainTo: 1, Passthrough: b.Leads}
	case c.GainFrom == 0:
		c = BlockParams{From: aim, Speed: speed, GainTo: 1, Passthrough: b.Leads}
	case math.Abs(behind) > limit.Seconds():
		c.GainTo = 0
	default:
		c.Accel += seconds * jerk(agility, behind, speed-c.Speed, c.Accel)
	}
	if c.Passthrough {
		c.holdToGrid(h.rate)
		if c.GainTo != 0 {
			skew := b.Line.PPM(h.rate) / 1e6
			*b.Pace = Pace{At: b.Line.TimeOf(first), Position: c.From.Add(b.Delay), Skew: skew, TargetSkew: skew}
			aim = c.From
		}
	}
	h.miss, h.course = aim.Sub(c.From), c.after(seconds)
	return c
}

func (c *BlockParams) holdToGrid(rate int) {
	index, fraction := c.From.Grid(rate)
	c.From, c.Nanos = clock.GridPosition(index+int64(math.Round(fraction)), rate), 0
	c.Speed, c.Accel = 1, 0
}

func (c BlockParams) after(seconds float64) BlockParams {
	whole, part := math.Modf(c.Nanos + 1e9*seconds*(c.Speed+seconds*c.Accel/2))
	c.From, c.Nanos = c.From.Add(time.Duration(whole)), part
	c.Speed += seconds * c.Accel
	return c
}
