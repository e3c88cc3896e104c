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

// JitterBuffer holds a feed's frames by their number, and gives each number out once, in order. A frame
// that has not come is guessed at, and is silence if the gap goes on.
type JitterBuffer struct {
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

// NewJitterBuffer starts empty at a frame.
func NewJitterBuffer(format audio.Format, first clock.Frame) *JitterBuffer {
	size := int(format.Frames(BufferLength))
	return &JitterBuffer{
		channels: format.Channels(), samples: make([]float32, size*format.Channels()), present: make([]bool, size),
		fade: int(format.Frames(GapFade)), concealer: newConcealer(format), next: first, gap: first,
	}
}

// Next is the frame that Take gives first.
func (b *JitterBuffer) Next() clock.Frame { return b.next }

// ConcealedFrames counts the frames that stood in for missing ones, since the first real one.
func (b *JitterBuffer) ConcealedFrames() int64 { return b.filled }

// Arrived counts the frames that can be taken now without giving up on any that may still come.
func (b *JitterBuffer) Arrived() int { return int(b.gap - b.next) }

// Ready is Arrived, less enough to fade out on.
func (b *JitterBuffer) Ready() int { return max(0, b.Arrived()-b.fade) }

func (b *JitterBuffer) slot(frame clock.Frame) int { return int(frame % clock.Frame(len(b.present))) }

func (b *JitterBuffer) limit() clock.Frame { return b.next + clock.Frame(len(b.present)) }

// Push stores frames from first, except those that are too late or too early.
func (b *JitterBuffer) Push(first clock.Frame, samples []float32) {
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

func (b *JitterBuffer) findGap() {
	b.gap = max(b.gap, b.next)
	for slot := b.slot(b.gap); b.gap < b.limit() && b.present[slot]; b.gap++ {
		if slot++; slot == len(b.present) {
			slot = 0
		}
	}
}

// Pop fills out with the next frames.
func (b *JitterBuffer) Pop(out []float32) {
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
func (b *JitterBuffer) play(out, samples []float32) {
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
func (b *JitterBuffer) fill(frame []float32) {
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
func (b *JitterBuffer) fadeTail(frame []float32) {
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
func (b *JitterBuffer) SkipTo(frame clock.Frame) {
	for f := b.next; f < min(frame, b.limit()); f++ {
		b.present[b.slot(f)] = false
	}
	b.next, b.level = max(b.next, frame), 0
	b.concealer.stop()
	b.findGap()
}

// Truncate drops all but enough to fade out on, and gives the first frame after that.
func (b *JitterBuffer) Truncate() clock.Frame {
	end := b.next + clock.Frame(b.fade)
	for f := end; f < b.limit(); f++ {
		b.present[b.slot(f)] = false
	}
	b.gap, b.begins, b.flowing, b.filled = min(b.gap, end), end, false, 0
	return end
}
