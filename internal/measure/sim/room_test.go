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
	"github.com/driftless/driftless/internal/engine/zone"
	"github.com/driftless/driftless/internal/testutil/netsim"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
	"github.com/driftless/driftless/internal/transport/congestion"
	"github.com/driftless/driftless/internal/transport/rtp"
)

var firstSeed = flag.Uint64("seed", 1, "the first seed of each simulation")

// lowRateStream has a low sample rate only so that hours of play are quick to simulate.
var lowRateStream = rtp.Stream{Format: audio.Format{Rate: 8000, Layout: audio.Mono}, Encoding: audio.L24, SSRC: 7}

// These are in seconds.
const (
	tick           = 0.02  // the simulation's step, and the length of a block
	shortLead      = 0.25  // how long before its time the source sends a frame, with no deep buffer
	minTimeout     = 0.015 // of an NTP request
	maxTimeout     = 1.0
	cardBuffer     = 0.04   // how long before its time the card takes a frame
	sawtoothPeriod = 0.5    // the sawtooth rises from -0.5 to 0.5 in this much of the programme
	pointerSigma   = 0.5e-6 // the noise in timing a step of the card's hardware pointer
)

// smallPacket is the size in bytes of an NTP packet, a NACK or a report, to within what matters on a channel.
const smallPacket = 100

// room is one speaker, the source's side of its feed, and the path between the two.
type room struct {
	*world
	speakerHost          netsim.Host
	source, system, card crystal // of the source's clock, the speaker's system clock and its card
	rate                 float64 // the nominal sample rate

	// The speaker's side.
	filter          clock.Filter
	queries         int           // NTP requests sent
	timeout         float64       // of the next
	burstBegan      float64       // when the latest burst of them began
	exchanges       int           // NTP exchanges completed
	minPollInterval time.Duration // between NTP bursts
	exactPointer    bool          // the card's pointer is timed without noise
	cardLine        *drift.Estimator[clock.Host]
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
	flow       *rtp.Flow   // replaces sender if there is a deep buffer
	sizeScale  float64     // how many times its real size a packet of the feed is on the channel
	next       clock.Frame // the next frame to render
	timingOnly bool        // the rate controller runs, but no samples are made
	lastBlock  render.BlockParams
	lastStart  clock.Frame // the first frame of lastBlock

	samples []float32 // scratch space for both sides
}

func newRoom(stream rtp.Stream, first clock.Frame, w *world, source, system, card crystal, opened float64) *room {
	format := stream.Format
	r := &room{
		world: w, timeout: minTimeout, sizeScale: 1, source: source, system: system, card: card,
		opened: opened, nextPointerRead: opened, nextReport: opened + 0.05,
		first: first, rate: float64(format.Rate),
		cardLine:   drift.NewEstimator[clock.Host](format.Rate),
		line:       drift.NewEstimator[clock.Ref](format.Rate),
		controller: render.NewRateController(format.Rate),
		buffer:     rtp.NewJitterBuffer(format, first),
	}
	r.receiver = rtp.NewReceiver[clock.Host](stream, r.buffer)
	r.sender = rtp.NewSender(stream, r.sendPacket)
	w.schedule(0, r.queryClock)
	w.schedule(opened, r.queryClock) // opening the card starts a burst
	return r
}

// useDeepBuffer has the source send seconds ahead, under congestion control. The samples are never compressed.
func (r *room) useDeepBuffer(stream rtp.Stream, channel *congestion.Channel) {
	stream.SendAhead = zone.DefaultSendAhead
	r.buffer.Grow(int(stream.Format.Frames(2 * stream.SendAhead)))
	r.receiver = rtp.NewReceiver[clock.Host](stream, r.buffer)
	control := channel.NewLink().Start(r.ref(r.opened), congestion.Options{Reports: true})
	r.flow = rtp.NewFlow(stream, rtp.Extensions{}, control, r.sendPacket)
}

// sendPacket carries a packet of the feed to the speaker, and any RTCP that this causes back.
func (r *room) sendPacket(packet []byte) {
	packet = slices.Clone(packet)
	r.toSpeaker(int(r.sizeScale*float64(len(packet))), func() {
		r.receiver.Receive(packet)
		for _, reply := range [][]byte{r.receiver.NACK(r.host(r.now)), r.receiver.Report(r.host(r.now))} {
			if reply != nil {
				r.toSource(smallPacket, func() { r.handleRTCP(reply) })
			}
		}
	})
}

func (r *room) handleRTCP(datagram []byte) {
	if r.flow != nil {
		r.flow.HandleRTCP(r.ref(r.now), datagram)
	} else {
		r.sender.Retransmit(datagram)
	}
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

// toSource sends a packet, as world.transmit does.
func (r *room) toSource(size int, arrived func()) bool {
	return r.transmit(&r.speakerHost, &r.sourceHost, size, arrived)
}

func (r *room) toSpeaker(size int, arrived func()) {
	r.transmit(&r.sourceHost, &r.speakerHost, size, arrived)
}

// advance does the speaker's periodic work, up to the present.
func (r *room) advance() {
	r.readPointer(r.now)
	r.report(r.now)
}

// queryClock sends an NTP request, and gives up any that is unanswered. Like a follower, it waits twice as long for
// each request that is lost.
func (r *room) queryClock() {
	r.queries++
	query := r.queries
	ifLatest := func(do func()) func() {
		return func() {
			if r.queries == query {
				do()
			}
		}
	}
	sent := r.now
	r.toSource(smallPacket, func() {
		answered := r.now
		r.toSpeaker(smallPacket, ifLatest(func() { r.observeClock(sent, answered, ifLatest(r.queryClock)) }))
	})
	exchanges := r.exchanges
	r.schedule(sent+r.timeout, ifLatest(func() {
		if r.exchanges == exchanges {
			r.timeout = min(2*r.timeout, maxTimeout)
			r.queryClock()
		}
	}))
}

// observeClock gives the filter an exchange that has just ended, and schedules the next.
func (r *room) observeClock(sent, answered float64, next func()) {
	r.filter.ObserveOutbound(r.host(sent), r.ref(answered))
	r.filter.ObserveInbound(r.ref(answered), r.host(r.now))
	r.timeout = min(max(minTimeout, 3*(r.now-sent)), maxTimeout)
	r.exchanges++
	if r.exchanges%clock.BurstSize != 0 {
		next()
		return
	}
	interval := r.filter.PollInterval(r.host(r.now), clock.Seconds(max(r.now-r.opened, 0)))
	pause := max(clock.PauseAfterBurst(interval, clock.Seconds(r.now-r.burstBegan)), r.minPollInterval)
	r.burstBegan = r.now + pause.Seconds()*(0.75+r.random.Float64()/2)
	r.schedule(r.burstBegan, next)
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
	if now < r.nextReport {
		return
	}
	model, ok := r.filter.Model(r.host(now))
	if !ok {
		return
	}
	line, _ := r.cardLine.Line() // the pointer has been read for 50 ms by the first report
	report := drift.OnReference(line, model)
	r.sendReliably(func() { r.line.Observe(report) })
	r.nextReport = now + min(max((now-r.opened)/6, 0.04), 0.9)
}

// sendReliably sends a packet to the source as TCP does, again and again until it arrives.
func (r *room) sendReliably(arrived func()) {
	const retransmitAfter = 0.2
	if !r.toSource(smallPacket, arrived) {
		r.schedule(r.now+retransmitAfter, func() { r.sendReliably(arrived) })
	}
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
	end := line.FrameAt(now.Add(clock.Seconds(shortLead)))
	if r.flow != nil {
		r.flow.Deadline = line.FrameAt(now)
		allowed := r.next + clock.Frame(r.flow.Allowance(now).Seconds()*r.rate) - clock.Frame(frames)
		end = max(end, min(allowed, line.FrameAt(now.Add(zone.DefaultSendAhead))))
	}
	for ; r.next < end; r.next += clock.Frame(frames) {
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
		if r.flow != nil {
			r.flow.Send(now, r.next, r.samples)
		} else {
			r.sender.Send(r.next, r.samples)
		}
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
