package wire

import (
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/clock"
	"github.com/driftless/driftless/internal/mix"
)

const (
	// BufferLength is how far past the next frame to be taken a buffer reaches.
	BufferLength = time.Second
	// GapFade is how much is held back, to fade out on should nothing follow.
	GapFade = 5 * time.Millisecond
)

// Buffer holds a feed's frames by their number, and gives each number out once, in order. A frame
// that has not come is silence, and the frames on either side of it are faded.
type Buffer struct {
	channels int
	samples  []float32
	present  []bool
	fade     int // in frames

	next    clock.Frame
	gap     clock.Frame // the first missing frame from next on
	level   int         // of the fade, from 0 to fade
	flowing bool
	begins  clock.Frame // frames before this one are the tail of an earlier feed
	filled  int64
}

// NewBuffer starts empty at a frame.
func NewBuffer(format audio.Format, first clock.Frame) *Buffer {
	size := int(format.Frames(BufferLength))
	return &Buffer{
		channels: format.Channels(), samples: make([]float32, size*format.Channels()), present: make([]bool, size),
		fade: int(format.Frames(GapFade)), next: first, gap: first,
	}
}

// Next is the frame that Take gives first.
func (b *Buffer) Next() clock.Frame { return b.next }

// Filled counts the frames of silence that stood in for missing ones, since the first real one.
func (b *Buffer) Filled() int64 { return b.filled }

// Ready counts the frames that can be taken now without giving up on any that may still come.
func (b *Buffer) Ready() int { return max(0, int(b.gap-b.next)-b.fade) }

func (b *Buffer) slot(frame clock.Frame) int { return int(frame % clock.Frame(len(b.present))) }

func (b *Buffer) limit() clock.Frame { return b.next + clock.Frame(len(b.present)) }

// Put stores frames from first, except those that are too late or too early.
func (b *Buffer) Put(first clock.Frame, samples []float32) {
	end := min(first+clock.Frame(len(samples)/b.channels), b.limit())
	for frame := max(first, b.next); frame < end; {
		slot := b.slot(frame)
		run := min(int(end-frame), len(b.present)-slot)
		copy(b.samples[slot*b.channels:(slot+run)*b.channels], samples[int(frame-first)*b.channels:])
		for i := range run {
			b.present[slot+i] = true
		}
		frame += clock.Frame(run)
	}
	b.findGap()
}

func (b *Buffer) findGap() {
	b.gap = max(b.gap, b.next)
	for slot := b.slot(b.gap); b.gap < b.limit() && b.present[slot]; b.gap++ {
		if slot++; slot == len(b.present) {
			slot = 0
		}
	}
}

// Take fills out with the next frames.
func (b *Buffer) Take(out []float32) {
	for len(out) > 0 {
		slot, run := b.slot(b.next), 1
		if b.level == b.fade {
			run = max(1, min(b.Ready(), len(out)/b.channels, len(b.present)-slot))
		}
		part := out[:run*b.channels]
		b.level = min(b.level+1, b.fade, int(b.gap-b.next))
		if b.present[slot] {
			b.flowing = b.next >= b.begins
			copy(part, b.samples[slot*b.channels:])
			if b.level < b.fade {
				mix.Scale(part, mix.Ease(float32(b.level)/float32(b.fade)))
			}
		} else {
			clear(part)
			if b.flowing {
				b.filled++
			}
		}
		clear(b.present[slot : slot+run])
		b.next, out = b.next+clock.Frame(run), out[len(part):]
		b.findGap()
	}
}

// SkipTo drops the frames before one, whose time has passed unplayed, and fades in from there.
func (b *Buffer) SkipTo(frame clock.Frame) {
	for f := b.next; f < min(frame, b.limit()); f++ {
		b.present[b.slot(f)] = false
	}
	b.next, b.level = max(b.next, frame), 0
	b.findGap()
}

// Truncate drops all but enough to fade out on, and gives the first frame after that.
func (b *Buffer) Truncate() clock.Frame {
	end := b.next + clock.Frame(b.fade)
	for f := end; f < b.limit(); f++ {
		b.present[b.slot(f)] = false
	}
	b.gap, b.begins, b.flowing, b.filled = min(b.gap, end), end, false, 0
	return end
}
