// Package multicast renders one speaker's feed from the multicast stream that its group shares. It
// resamples the stream to the card's line (the linear fit of frame number to time), with the same
// render.Stage that a source uses for a unicast feed. It does no I/O, and reads no clock.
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
	// maxBlock is the longest block that is rendered.
	maxBlock = 50 * time.Millisecond
	// maxRenderAhead limits rendering beyond the card's minimum lead. A speaker with a long delay has
	// received much more than that.
	maxRenderAhead = 350 * time.Millisecond
	// history is how much of the stream is kept after it has been heard, for a new stage's warm-up and
	// for a delay that is raised.
	history = 500 * time.Millisecond
	// joinTimeout is how long to wait for the first packet. A switch may take a moment to forward a
	// group that has just been joined.
	joinTimeout = 400 * time.Millisecond
	// lossTimeout is the gap after which the stream counts as lost. It is longer than Wi-Fi's stalls,
	// and leaves the source time to fall back to unicast before the sound runs out.
	lossTimeout = 150 * time.Millisecond
)

// Reception says whether the multicast stream reaches the speaker.
type Reception int

// The states of reception.
const (
	Joining   Reception = iota // no packet has come yet, and it is too early to tell
	Receiving                  // packets are coming
	Lost                       // they have stopped, or never came
)

// Card is the state of the sound card that the feed is rendered for.
type Card struct {
	Format          audio.Format
	Line            drift.Line[clock.Ref]
	Discontinuities int           // how often the line has jumped
	MinLead         time.Duration // how long before it is heard a frame must be ready
	LowLatency      bool
	Next            clock.Frame // the earliest frame that can still be played
}

// Receiver receives one stream. Packets go into a jitter buffer, from there in order into a timeline,
// and from there through a stage into the feed. All its times are on the reference clock. It is not
// safe for concurrent use.
type Receiver struct {
	control rtp.MulticastControl
	format  audio.Format // of the stream
	pace    render.Pace

	packets   *rtp.Receiver[clock.Ref]
	buffer    *rtp.JitterBuffer
	timeline  *timeline.StreamTimeline
	deadline  clock.Ref // the stream is lost unless a packet comes by then
	received  bool      // at least one packet has come by multicast
	concealed int64     // frames of the stream

	stage           *render.Stage // nil until rendering starts, and when it must start afresh
	next            clock.Frame   // the next frame of the feed to render
	discontinuities int           // of the card's line, as far as the stage has been told
	samples         []float32     // scratch space
}

// NewReceiver starts on the stream that a control message names. random draws from [0, 1).
func NewReceiver(control rtp.MulticastControl, now clock.Ref, random func() float64) *Receiver {
	r := &Receiver{
		control:  control,
		format:   control.Stream().Format,
		pace:     render.Pace{At: control.Zero},
		deadline: now.Add(joinTimeout),
	}
	first := r.frameAt(now)
	r.buffer = rtp.NewJitterBuffer(r.format, first)
	r.timeline = timeline.NewStreamTimeline(r.format, first)
	r.packets = rtp.NewReceiver[clock.Ref](control.Stream(), r.buffer)
	r.packets.Backoff = func() time.Duration { return rtp.NACKBackoff(r.control.Receivers, random()) }
	return r
}

// Control returns the latest control message.
func (r *Receiver) Control() rtp.MulticastControl { return r.control }

// SetControl takes a later control message for the same stream.
func (r *Receiver) SetControl(control rtp.MulticastControl) {
	if control.From != r.control.From {
		r.stage = nil
	}
	r.control = control
}

// Receive takes a datagram that was sent to the multicast group.
func (r *Receiver) Receive(datagram []byte, now clock.Ref) {
	if r.packets.Receive(datagram) {
		r.received = true
		r.deadline = now.Add(lossTimeout)
	}
}

// ReceiveRetransmission takes a packet of the stream that was sent to this speaker alone. That is no
// sign that multicast works, so it does not count towards Reception.
func (r *Receiver) ReceiveRetransmission(datagram []byte) { r.packets.Receive(datagram) }

// Reception says whether the stream is arriving.
func (r *Receiver) Reception(now clock.Ref) Reception {
	switch {
	case now >= r.deadline:
		return Lost
	case r.received:
		return Receiving
	}
	return Joining
}

// SyncError is how late the newest rendered frames will be heard, according to the card's line.
func (r *Receiver) SyncError() time.Duration {
	if r.stage == nil {
		return 0
	}
	return r.stage.SyncError()
}

// Concealed is how much of what was played stood in for lost packets.
func (r *Receiver) Concealed() time.Duration { return r.format.Duration(r.concealed) }

func (r *Receiver) positionAt(t clock.Ref) clock.Position {
	return max(0, clock.Position(t-r.control.Zero))
}

func (r *Receiver) timeOf(p clock.Position) clock.Ref { return r.control.Zero + clock.Ref(p) }

// frameAt is the first frame of the stream that is due at or after t.
func (r *Receiver) frameAt(t clock.Ref) clock.Frame {
	return clock.Frame(r.positionAt(t).GridAfter(r.format.Rate))
}

// Advance renders all the frames of the feed that it can, and gives them to put. It returns a NACK for
// lost packets, or nil, and the time at which to call it again if no packet comes first.
func (r *Receiver) Advance(now clock.Ref, card Card, put func(clock.Frame, []float32)) (nack []byte, due clock.Ref) {
	block := render.MulticastBlock
	if card.LowLatency {
		block = render.LowLatencyMulticastBlock
	}
	lookahead := render.Margin
	if r.stage != nil {
		lookahead += r.stage.Lead()
	}
	delay := r.control.Delay
	keep := max(delay, 0) + history

	// Packets that are still missing within the horizon are given up, and concealed. A positive delay
	// does not allow a longer wait, as the source keeps packets for retransmission only briefly.
	horizon := card.MinLead + lookahead + 2*block - min(delay, 0)
	if r.frameAt(now.Add(horizon)) > r.buffer.Next() {
		r.moveToTimeline(r.frameAt(now.Add(horizon + block)))
	}
	if arrived := int64(r.buffer.Arrived()); arrived >= r.format.Frames(block) {
		r.moveToTimeline(r.buffer.Next() + clock.Frame(arrived))
	}
	r.timeline.Discard(r.positionAt(now.Add(-keep)))

	// Rendering stops once a lost stream has been played to its end. The feed then starves, so another
	// source can take the card.
	playedOut := now >= r.deadline.Add(keep)
	if r.control.From != 0 && !playedOut {
		available := r.timeOf(r.timeline.End()).Add(delay - lookahead)
		until := min(available, now.Add(card.MinLead+maxRenderAhead))
		r.render(card, card.Line.FrameAt(until), block, put)
	}

	nack = r.packets.NACK(now)
	due = r.timeOf(r.timeline.End()).Add(-horizon)
	if next := r.packets.NextNACK(); next != 0 {
		due = min(due, next)
	}
	if r.deadline > now {
		due = min(due, r.deadline)
	}
	return nack, max(due, now.Add(render.LowLatencyMulticastBlock))
}

// moveToTimeline moves the frames before end out of the jitter buffer, which conceals any that are missing.
func (r *Receiver) moveToTimeline(end clock.Frame) {
	frames := int64(end - r.buffer.Next())
	if r.format.Duration(frames) > rtp.BufferLength {
		// This host has stalled for longer than the buffer lasts, so start afresh.
		r.buffer.SkipTo(end)
		r.timeline = timeline.NewStreamTimeline(r.format, end)
		r.stage = nil
		return
	}
	concealedBefore := r.buffer.ConcealedFrames()
	samples := r.scratch(int(frames) * r.format.Channels())
	r.buffer.Pop(samples)
	r.timeline.Append(samples)
	if r.control.From != 0 { // otherwise the stream is only monitored, and not played
		r.concealed += r.buffer.ConcealedFrames() - concealedBefore
	}
}

// render makes the feed's frames up to end, in pieces of at least a block.
func (r *Receiver) render(card Card, end clock.Frame, block time.Duration, put func(clock.Frame, []float32)) {
	timing := render.Timing{Line: card.Line, Pace: &r.pace, Delay: r.control.Delay}
	maxFrames := card.Format.Frames(maxBlock)
	fellBehind := r.next < card.Next-clock.Frame(maxFrames)
	if r.stage == nil || fellBehind {
		r.stage = nil
		r.next = max(r.control.From, card.Next)
		if end <= r.next {
			return
		}
		r.stage = render.NewStage(card.Format)
		r.discontinuities = card.Discontinuities
		r.stage.Routing = r.control.Routing()
		r.stage.WarmUp(r.next, r.timeline, timing, r.control.Splice)
		end -= clock.Frame(card.Format.Frames(r.stage.Lead()))
	}
	r.stage.Routing = r.control.Routing()
	if card.Discontinuities != r.discontinuities {
		r.discontinuities = card.Discontinuities
		r.stage.MarkDiscontinuity()
	}
	for int64(end-r.next) >= card.Format.Frames(block) {
		frames := int64(end - r.next)
		if frames > maxFrames {
			frames = min(maxFrames, frames/2) // so that the last piece is not too short for a fade
		}
		samples := r.scratch(int(frames) * card.Format.Channels())
		r.stage.Render(samples, r.next, r.timeline, timing, r.control.Splice)
		put(r.next, samples)
		r.next += clock.Frame(frames)
	}
}

// scratch returns n samples of space, which is valid until the next call.
func (r *Receiver) scratch(n int) []float32 {
	r.samples = slices.Grow(r.samples[:0], n)[:n]
	return r.samples
}
