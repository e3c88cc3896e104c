package rtp

import (
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/audio/mix"
	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	// BufferLength is how far past the next frame to be taken a buffer reaches.
	BufferLength = time.Second
	// GapFade is the length of the fade after a gap and at the end of a feed, for which as much is held back.
	GapFade = 5 * time.Millisecond
)

// Buffer holds a feed's frames by their number, and gives each number out once, in order. A frame
// that has not come is guessed at, and is silence if the gap goes on.
type Buffer struct {
	channels  int
	samples   []float32
	present   []bool
	fade      int // in frames
	concealer *concealer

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
		fade: int(format.Frames(GapFade)), concealer: newConcealer(format), next: first, gap: first,
	}
}

// Next is the frame that Take gives first.
func (b *Buffer) Next() clock.Frame { return b.next }

// Filled counts the frames that stood in for missing ones, since the first real one.
func (b *Buffer) Filled() int64 { return b.filled }

// Arrived counts the frames that can be taken now without giving up on any that may still come.
func (b *Buffer) Arrived() int { return int(b.gap - b.next) }

// Ready is Arrived, less enough to fade out on.
func (b *Buffer) Ready() int { return max(0, b.Arrived()-b.fade) }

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
		if b.level == b.fade && b.next >= b.begins {
			run = max(1, min(int(b.gap-b.next), len(out)/b.channels, len(b.present)-slot))
		}
		part := out[:run*b.channels]
		if b.present[slot] {
			b.play(part, b.samples[slot*b.channels:])
		} else {
			b.fill(part)
		}
		b.concealer.hear(part)
		clear(b.present[slot : slot+run])
		b.next, out = b.next+clock.Frame(run), out[len(part):]
		b.findGap()
	}
}

// play gives frames that came. After a gap they take over from the guess little by little.
func (b *Buffer) play(out, samples []float32) {
	copy(out, samples)
	b.level, b.flowing = min(b.level+1, b.fade), b.next >= b.begins
	if b.level < b.fade {
		gain := mix.Ease(float32(b.level) / float32(b.fade))
		mix.Scale(out, gain)
		b.concealer.add(out, 1-gain)
	}
	b.fadeTail(out)
}

// fill gives one frame in place of one that did not come.
func (b *Buffer) fill(frame []float32) {
	if b.level > 0 && (b.flowing || b.next < b.begins) {
		b.concealer.start()
	}
	if b.level = 0; b.flowing {
		b.filled++
	}
	clear(frame)
	b.concealer.add(frame, 1)
	b.fadeTail(frame)
}

// fadeTail fades a frame that is among the last of a feed.
func (b *Buffer) fadeTail(frame []float32) {
	left := b.begins - b.next
	if left > 0 {
		mix.Scale(frame, mix.Ease(float32(left)/float32(b.fade)))
	}
	if left == 1 {
		b.level = 0
		b.concealer.stop()
	}
}

// SkipTo drops the frames before one, whose time has passed unplayed, and fades in from there.
func (b *Buffer) SkipTo(frame clock.Frame) {
	for f := b.next; f < min(frame, b.limit()); f++ {
		b.present[b.slot(f)] = false
	}
	b.next, b.level = max(b.next, frame), 0
	b.concealer.stop()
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
