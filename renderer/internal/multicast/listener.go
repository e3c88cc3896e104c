// Package multicast makes one speaker's feed out of a stream that its group shares, with the estimator
// and the stage that a source would use. It does no I/O.
package multicast

import (
	"slices"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/engine/render"
	"github.com/driftless/driftless/internal/engine/timeline"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
	"github.com/driftless/driftless/internal/transport/rtp"
)

const (
	usualBlock   = 15 * time.Millisecond
	tightBlock   = time.Millisecond
	longestBlock = 50 * time.Millisecond
	// With a long delay much has come, and no more than this is made ahead of the card's reserve.
	furthestAhead = 350 * time.Millisecond
	// kept is how much is held behind what is heard, for a stage's warm-up and a delay that grows.
	kept = 500 * time.Millisecond
	// A switch may take a moment to pass a group that has just been joined.
	joinPatience = 400 * time.Millisecond
	// lostAfter is longer than Wi-Fi's stalls, and leaves time to send a feed before the sound runs out.
	lostAfter = 150 * time.Millisecond
)

// Card is the feed's side of a listener.
type Card struct {
	Format          audio.Format
	Line            drift.Line[clock.Ref]
	Discontinuities int
	MinLead         time.Duration
	LowLatency      bool
	Next            clock.Frame // the earliest frame that can still be played
}

// Receiver follows one stream. Its times are on the reference clock.
type Receiver struct {
	direction rtp.MulticastControl
	format    audio.Format
	pace      render.Pace
	buffer    *rtp.JitterBuffer
	receiver  *rtp.Receiver
	reel      *timeline.StreamTimeline
	patience  clock.Ref // the stream is lost unless a packet comes by then
	heard     bool      // one ever has

	stage     *render.Stage
	next      clock.Frame
	breaks    int
	concealed int64
	samples   []float32
}

// New starts on the stream that a direction names. random draws from [0, 1).
func New(d rtp.MulticastControl, now clock.Ref, random func() float64) *Receiver {
	l := &Receiver{direction: d, format: d.Stream().Format, pace: render.Pace{At: d.Zero}, patience: now.Add(joinPatience)}
	first := l.frameAt(now)
	l.buffer, l.reel = rtp.NewJitterBuffer(l.format, first), timeline.NewStreamTimeline(l.format, first)
	l.receiver = rtp.NewReceiver(d.Stream(), l.buffer)
	l.receiver.Backoff = func() time.Duration { return rtp.NACKBackoff(l.direction.Receivers, random()) }
	return l
}

// Control is the last that it was given.
func (l *Receiver) Control() rtp.MulticastControl { return l.direction }

// SetControl takes a later direction for the same stream.
func (l *Receiver) SetControl(d rtp.MulticastControl) {
	if d.From != l.direction.From {
		l.stage = nil
	}
	l.direction = d
}

// Receive takes a datagram that came to the group, or with repair, to this speaker alone.
func (l *Receiver) Receive(datagram []byte, now clock.Ref, repair bool) {
	if l.receiver.Receive(datagram) && !repair {
		l.heard, l.patience = true, now.Add(lostAfter)
	}
}

// Reception says whether the stream reaches it. At first that is not known.
func (l *Receiver) Reception(now clock.Ref) (hears, known bool) {
	return l.heard && now < l.patience, l.heard || now >= l.patience
}

// SyncError is how late the newest frames will be heard, going by the line.
func (l *Receiver) SyncError() time.Duration {
	if l.stage == nil {
		return 0
	}
	return l.stage.SyncError()
}

// Concealed is how much of what it played had to be guessed at.
func (l *Receiver) Concealed() time.Duration { return l.format.Duration(l.concealed) }

func (l *Receiver) positionAt(t clock.Ref) clock.Position {
	return max(0, clock.Position(t-l.direction.Zero))
}

func (l *Receiver) timeOf(p clock.Position) clock.Ref { return l.direction.Zero + clock.Ref(p) }

func (l *Receiver) frameAt(t clock.Ref) clock.Frame {
	return clock.Frame(l.positionAt(t).GridAfter(l.format.Rate))
}

// Advance gives put all frames that can be made. It returns a request for lost packets, or nil, and the
// time of the next turn, should nothing come before.
func (l *Receiver) Advance(now clock.Ref, c Card, put func(clock.Frame, []float32)) (request []byte, due clock.Ref) {
	block, lookahead, delay := usualBlock, render.Margin, l.direction.Delay
	if c.LowLatency {
		block = tightBlock
	}
	if l.stage != nil {
		lookahead += l.stage.Lead()
	}
	// What is missing this far ahead is given up. A long delay does not put that off, as the source soon forgets.
	needed := c.MinLead + lookahead + 2*block - min(delay, 0)
	if l.frameAt(now.Add(needed)) > l.buffer.Next() {
		l.take(l.frameAt(now.Add(needed + block)))
	}
	if ready := int64(l.buffer.Arrived()); ready >= l.format.Frames(block) {
		l.take(l.buffer.Next() + clock.Frame(ready))
	}
	l.reel.Discard(l.positionAt(now.Add(-max(delay, 0) - kept)))

	// Once all that came has been played, the card is left to itself, and so to another source.
	if l.direction.From != 0 && now < l.patience.Add(max(delay, 0)+kept) {
		until := min(l.timeOf(l.reel.End()).Add(delay-lookahead), now.Add(c.MinLead+furthestAhead))
		l.render(c, c.Line.FrameAt(until), block, put)
	}

	request, due = l.receiver.NACK(clock.Host(now)), l.timeOf(l.reel.End()).Add(-needed)
	if next := clock.Ref(l.receiver.NextNACK()); next != 0 {
		due = min(due, next)
	}
	if l.patience > now {
		due = min(due, l.patience)
	}
	return request, max(due, now.Add(tightBlock))
}

// take moves frames from the buffer to the reel, whether or not they have come.
func (l *Receiver) take(end clock.Frame) {
	if l.format.Duration(int64(end-l.buffer.Next())) > rtp.BufferLength { // this host has stood still
		l.buffer.SkipTo(end)
		l.reel, l.stage = timeline.NewStreamTimeline(l.format, end), nil
		return
	}
	before := l.buffer.ConcealedFrames()
	l.buffer.Pop(l.sized(int(end-l.buffer.Next()) * l.format.Channels()))
	if l.reel.Append(l.samples); l.direction.From != 0 {
		l.concealed += l.buffer.ConcealedFrames() - before
	}
}

func (l *Receiver) render(c Card, end clock.Frame, block time.Duration, put func(clock.Frame, []float32)) {
	d := l.direction
	bearings := render.Timing{Line: c.Line, Pace: &l.pace, Delay: d.Delay}
	if l.stage == nil || l.next < c.Next-clock.Frame(c.Format.Frames(longestBlock)) {
		if l.stage, l.next = nil, max(d.From, c.Next); end <= l.next {
			return
		}
		l.stage, l.breaks = render.NewStage(c.Format), c.Discontinuities
		l.stage.Routing = d.Routing()
		l.stage.WarmUp(l.next, l.reel, bearings, d.Splice)
		end -= clock.Frame(c.Format.Frames(l.stage.Lead()))
	}
	if l.stage.Routing = d.Routing(); c.Discontinuities != l.breaks {
		l.breaks = c.Discontinuities
		l.stage.MarkDiscontinuity()
	}
	for int64(end-l.next) >= c.Format.Frames(block) {
		frames := int64(end - l.next)
		if longest := c.Format.Frames(longestBlock); frames > longest {
			frames = min(longest, frames/2) // so that the last is not too short for a fade
		}
		l.stage.Render(l.sized(int(frames)*c.Format.Channels()), l.next, l.reel, bearings, d.Splice)
		put(l.next, l.samples)
		l.next += clock.Frame(frames)
	}
}

func (l *Receiver) sized(n int) []float32 {
	l.samples = slices.Grow(l.samples[:0], n)[:n]
	return l.samples
}
