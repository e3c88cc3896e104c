package sim

// This file runs the real clock filter, drift estimators, rate controller and RTP code in virtual time.
// A feed's samples are a sawtooth whose value encodes their position in the programme, so the true
// sync error is read from the samples that each card plays.

import (
	"flag"
	"math"
	"slices"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/engine/render"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
	"github.com/driftless/driftless/internal/transport/rtp"
)

var firstSeed = flag.Uint64("seed", 1, "the first seed of each simulation")

// lowRateStream has a low sample rate only so that hours of play are quick to simulate.
var lowRateStream = rtp.Stream{Format: audio.Format{Rate: 8000, Layout: audio.Mono}, Encoding: audio.L24, SSRC: 7}

// These are in seconds.
const (
	tick           = 0.02   // the simulation's step, and the length of a block
	sendAhead      = 0.25   // how long before its time the source sends a frame
	cardBuffer     = 0.04   // how long before its time the card takes a frame
	sawtoothPeriod = 0.5    // the sawtooth rises from -0.5 to 0.5 in this much of the programme
	pointerSigma   = 0.5e-6 // the noise in timing a step of the card's hardware pointer
)

// event is something that happens at a true time, such as a packet's arrival.
type event struct {
	at float64
	do func()
}

// room is one speaker, the source's side of its feed, and the path between the two.
type room struct {
	path
	source, system, card crystal // of the source's clock, the speaker's system clock and its card
	rate                 float64 // the nominal sample rate
	now                  float64
	pending              []event

	// The speaker's side.
	filter          clock.Filter
	exchanges       int           // NTP exchanges completed
	minPollInterval time.Duration // between NTP bursts
	exactPointer    bool          // the card's pointer is timed without noise
	cardLine        *drift.Estimator[clock.Host]
	nextQuery       float64 // when the next NTP request is sent
	nextPointerRead float64
	nextReport      float64
	opened          float64     // when the card starts
	first           clock.Frame // the frame that the card starts with
	buffer          *rtp.JitterBuffer
	receiver        *rtp.Receiver[clock.Host]

	// The source's side.
	line       *drift.Estimator[clock.Ref] // the linear fit of the card's frame number to reference time
	controller *render.RateController
	sender     *rtp.Sender
	next       clock.Frame // the next frame to render
	timingOnly bool        // the rate controller runs, but no samples are made
	lastBlock  render.BlockParams
	lastStart  clock.Frame // the first frame of lastBlock

	samples []float32 // scratch space for both sides
}

func newRoom(stream rtp.Stream, first clock.Frame, p path, source, system, card crystal, opened float64) *room {
	format := stream.Format
	r := &room{
		path: p, source: source, system: system, card: card,
		opened: opened, nextPointerRead: opened, nextReport: opened + 0.05,
		first: first, rate: float64(format.Rate),
		cardLine:   drift.NewEstimator[clock.Host](format.Rate),
		line:       drift.NewEstimator[clock.Ref](format.Rate),
		controller: render.NewRateController(format.Rate),
		buffer:     rtp.NewJitterBuffer(format, first),
	}
	r.receiver = rtp.NewReceiver[clock.Host](stream, r.buffer)
	r.sender = rtp.NewSender(stream, func(packet []byte) {
		packet = slices.Clone(packet)
		r.schedule(r.arrival(r.now, toSpeaker), func() {
			r.receiver.Receive(packet)
			if nack := r.receiver.NACK(r.host(r.now)); nack != nil {
				r.schedule(r.arrival(r.now, toSource), func() { r.sender.Retransmit(nack) })
			}
		})
	})
	return r
}

func nanos(seconds float64) int64 { return int64(clock.Seconds(seconds)) }

// host and ref read the speaker's system clock and the source's reference clock at true time t.
func (r *room) host(t float64) clock.Host { return clock.Host(nanos(r.system.reading(t))) }
func (r *room) ref(t float64) clock.Ref   { return 1.8e18 + clock.Ref(nanos(r.source.reading(t))) }

// frameAt returns the frame that the card plays at true time t.
func (r *room) frameAt(t float64) clock.Frame {
	return r.first + clock.Frame((r.card.reading(t)-r.card.reading(r.opened))*r.rate)
}

// timeOf returns the true time at which the card plays a frame.
func (r *room) timeOf(frame clock.Frame) float64 {
	return r.card.trueTime(r.card.reading(r.opened) + float64(frame-r.first)/r.rate)
}

// schedule queues an event, unless its time is +Inf, which stands for a lost packet.
func (r *room) schedule(at float64, do func()) {
	if !math.IsInf(at, 1) {
		r.pending = append(r.pending, event{at, do})
	}
}

// advance runs the speaker and the network up to a true time.
func (r *room) advance(to float64) {
	r.pollClock(to)
	r.readPointer(to)
	r.report(to)
	for i := 0; i < len(r.pending); {
		e := r.pending[i]
		if e.at > to {
			i++
			continue
		}
		r.pending = slices.Delete(r.pending, i, i+1)
		r.now = e.at
		e.do()
	}
	r.now = to
}

// pollClock makes the NTP exchanges that start before a true time.
func (r *room) pollClock(to float64) {
	const serverDelay, timeout = 50e-6, 0.03
	if r.now <= r.opened && to > r.opened { // opening the card starts a burst
		r.nextQuery = min(r.nextQuery, r.opened)
	}
	for r.nextQuery < to {
		sent := r.nextQuery
		arrived := r.arrival(sent, toSource)
		answered := r.arrival(arrived+serverDelay, toSpeaker)
		if math.IsInf(answered, 1) {
			r.nextQuery = sent + timeout
			continue
		}
		r.filter.ObserveOutbound(r.host(sent), r.ref(arrived))
		r.filter.ObserveInbound(r.ref(arrived+serverDelay), r.host(answered))
		r.nextQuery = answered
		r.exchanges++
		if r.exchanges%clock.BurstSize == 0 {
			interval := r.filter.PollInterval(r.host(answered), clock.Seconds(max(to-r.opened, 0)))
			r.nextQuery += max(interval, r.minPollInterval).Seconds() * (0.75 + r.random.Float64()/2)
		}
	}
}

// readPointer times the card's hardware pointer: every 4 ms at first, and every 200 ms once settled.
func (r *room) readPointer(to float64) {
	for r.nextPointerRead < to {
		frame := r.frameAt(r.nextPointerRead)
		seen := r.timeOf(frame) + pointerSigma*r.random.NormFloat64()
		if r.random.IntN(100) == 0 {
			seen += 300e-6 * r.random.Float64() // a late interrupt
		}
		if r.exactPointer {
			seen = r.timeOf(frame)
		}
		r.cardLine.Observe(drift.Line[clock.Host]{Frame: frame, At: r.host(seen), Sigma: pointerSigma})
		r.nextPointerRead += min(max((r.nextPointerRead-r.opened)/8, 0.004), 0.2)
	}
}

// report sends the card's line to the source, if a report is due and the clock filter has a model.
func (r *room) report(now float64) {
	const tcpRetransmit = 0.2 // a lost report arrives this much later
	if now < r.nextReport {
		return
	}
	model, ok := r.filter.Model(r.host(now))
	if !ok {
		return
	}
	line, _ := r.cardLine.Line() // the pointer has been read for 50 ms by the first report
	report := drift.OnReference(line, model)
	r.schedule(min(r.arrival(now, toSource), now+tcpRetransmit), func() { r.line.Observe(report) })
	r.nextReport = now + min(max((now-r.opened)/6, 0.04), 0.9)
}

// send renders and sends the blocks that are due. The programme is silent before soundFrom.
func (r *room) send(pace *render.Pace, soundFrom clock.Position) {
	line, ok := r.line.Line()
	if !ok {
		return
	}
	now := r.ref(r.now)
	r.next = max(r.next, line.FrameAt(now.Add(70*time.Millisecond)))
	timing := render.Timing{Line: line, Pace: pace}
	frames := int(tick * r.rate)
	for ; r.next < line.FrameAt(now.Add(clock.Seconds(sendAhead))); r.next += clock.Frame(frames) {
		target, _ := r.controller.Target(r.next+clock.Frame(frames), timing)
		block := r.controller.NextBlock(r.next, frames, target >= soundFrom, timing)
		r.lastBlock, r.lastStart = block, r.next
		if r.timingOnly {
			continue
		}
		r.samples = r.samples[:0]
		from := (float64(int64(block.From)%nanos(sawtoothPeriod)) + block.Nanos) / 1e9
		for i := range frames {
			t := float64(i) / r.rate
			x := (from + t*(block.Speed+t*block.Accel/2)) / sawtoothPeriod
			r.samples = append(r.samples, min(block.GainFrom, block.GainTo)*float32(x-math.Floor(x)-0.5))
		}
		r.sender.Send(r.next, r.samples)
	}
}

// play takes the frames that the card needs from the jitter buffer. It returns how many seconds later
// than the pace the last of them is heard. clean is false if that frame was faded or concealed.
func (r *room) play(pace *render.Pace) (late float64, clean bool) {
	if r.now <= r.opened {
		return 0, false
	}
	count := int(r.frameAt(r.now+cardBuffer) - r.buffer.Next())
	r.samples = slices.Grow(r.samples[:0], count)[:count]
	r.buffer.Pop(r.samples)
	due, _ := pace.Locate(r.ref(r.timeOf(r.buffer.Next() - 1)))
	played := (float64(r.samples[count-1]) + 0.5) * sawtoothPeriod
	late = math.Remainder(float64(int64(due)%nanos(sawtoothPeriod))/1e9-played, sawtoothPeriod)
	slope := math.Remainder(float64(r.samples[count-1]-r.samples[count-2]), 1) * sawtoothPeriod * r.rate
	return late, math.Abs(slope-1) < 0.02
}
