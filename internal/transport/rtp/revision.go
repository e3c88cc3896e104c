package rtp

import (
	"slices"

	"github.com/driftless/driftless/internal/timing/clock"
)

// The sender of a revisable stream may go back, and send frames again with new content. One rule makes that
// work in any order of arrival: a packet withdraws, from its own first frame on, all that came in packets
// with earlier sequence numbers. So whichever packet of a revision arrives first is enough to start it.

// storeRevisable stores the audio of r.packet, which is of a revisable stream.
func (r *Receiver[T]) storeRevisable(first clock.Frame, samples []float32) {
	sequence := r.packet.SequenceNumber
	until := r.buffer.limit()
	earlier := r.missing
	if !r.isNewest(sequence) {
		i := slices.IndexFunc(r.missing, func(m missingPacket[T]) bool { return m.sequence == sequence })
		if i < 0 {
			return // a duplicate, which may have been withdrawn since
		}
		until = r.missing[i].before
		earlier = r.missing[:i]
	}
	for i := len(earlier) - 1; i >= 0 && earlier[i].before > first; i-- {
		earlier[i].before = first
	}
	r.buffer.Replace(first, samples, until, r.packet.Marker)
}

// Replace withdraws the frames from first up to until, and stores in their place those of samples that fit.
// seamless says that samples join on to the frames before first. If they do not, or first has been popped
// already, the buffer crossfades to them from what it was playing.
func (b *JitterBuffer) Replace(first clock.Frame, samples []float32, until clock.Frame, seamless bool) {
	from := max(first, b.next)
	if from >= until {
		return
	}
	end := min(first+clock.Frame(len(samples)/b.channels), until)
	// A packet that arrives late joins on to the one after it, so the seam that was left there goes too.
	b.seams = slices.DeleteFunc(b.seams, func(seam clock.Frame) bool {
		return seam > from && (seam < until || seam == end)
	})
	withdrew := b.withdraw(from, until)
	if withdrew && (!seamless || first < b.next) && !slices.Contains(b.seams, from) {
		b.seams = append(b.seams, from)
	}
	b.Push(first, samples[:int(end-first)*b.channels])
}

// withdraw marks the frames from one up to another as missing, and reports whether any had arrived.
func (b *JitterBuffer) withdraw(from, until clock.Frame) (withdrew bool) {
	for frame := from; frame < min(until, b.end); frame++ {
		slot := b.slot(frame)
		withdrew = withdrew || b.present[slot]
		b.present[slot] = false
	}
	if until >= b.end {
		b.end = min(b.end, from)
	}
	b.firstMissing = min(b.firstMissing, from)
	return withdrew
}

// crossSeam starts a crossfade if the next frame is at a seam, and returns the number of frames to the seam after.
func (b *JitterBuffer) crossSeam() (frames int) {
	frames = len(b.present)
	b.seams = slices.DeleteFunc(b.seams, func(seam clock.Frame) bool {
		switch {
		case seam > b.next:
			frames = min(frames, int(seam-b.next))
		case seam == b.next && b.fadeLevel > 0:
			b.concealer.start()
			b.fadeLevel = 0
		}
		return seam <= b.next
	})
	return frames
}
