package sim

import (
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/engine/render"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/drift"
	"github.com/driftless/driftless/internal/transport/rtp"
)

// The real clock filter, estimators, steering and RTP, in virtual time. True time is in seconds.
// A feed's samples are a sawtooth that spells out their place in the programme, so the truth is read
// from what each card plays. The rate is low only to keep hours of it quick.
var quick = rtp.Stream{Format: audio.Format{Rate: 8000, Layout: audio.Mono}, Encoding: audio.L24, SSRC: 7}

const (
	tick     = 0.02
	lead     = 0.25
	lowWater = 0.04
	tooth    = 0.5 // seconds of programme from -0.5 to 0.5
)

// crystal runs off by a fixed amount, swings about that, and changes as it warms up.
type crystal struct{ start, ppm, swing, swingPeriod, warming float64 }

func randomCrystal(r *rand.Rand, warming float64) crystal {
	return crystal{1e5 * r.Float64(), 200*r.Float64() - 100, r.Float64(), 150 + 300*r.Float64(), warming * (2*r.Float64() - 1)}
}

func (c crystal) shows(t float64) float64 {
	const warmUp = 400
	w := 2 * math.Pi / c.swingPeriod
	return c.start + t + 1e-6*(c.ppm*t+c.swing*math.Sin(w*t)/w+c.warming*(t+warmUp*math.Expm1(-t/warmUp)))
}

func (c crystal) when(shown float64) (t float64) {
	for range 6 {
		t += shown - c.shows(t)
	}
	return t
}

type network struct {
	base, jitter float64 // each way
	asymmetry    float64 // more on the way to the speaker
	stall        float64 // the longest, about every two seconds
	loss         float64
}

type path struct {
	network
	random *rand.Rand
}

// cross gives a packet's time of arrival, which is infinite if it is lost.
func (p path) cross(t float64, toSpeaker bool) float64 {
	if p.random.Float64() < p.loss {
		return math.Inf(1)
	}
	if phase := math.Mod(t, 2.137); phase < p.stall {
		t += p.stall - phase
	}
	if toSpeaker {
		t += p.asymmetry
	}
	return t + p.base + p.jitter*p.random.ExpFloat64()
}

type event struct {
	at float64
	do func()
}

// room is one speaker, and the source's side of its feed.
type room struct {
	path
	source, system, card crystal
	rate, now            float64
	pending              []event

	filter                         clock.Filter
	exchanges                      int
	leastPause                     time.Duration
	exactPointer                   bool
	cardLine                       *drift.Estimator[clock.Host]
	nextQuery, nextPair, nextEvent float64
	opened                         float64
	first                          clock.Frame
	buffer                         *rtp.JitterBuffer
	receiver                       *rtp.Receiver

	line    *drift.Estimator[clock.Ref]
	helm    *render.RateController
	sender  *rtp.Sender
	next    clock.Frame
	samples []float32

	unheard    bool               // the feed is steered, but no samples are made
	course     render.BlockParams // of the last block
	courseFrom clock.Frame
}

func nanos(seconds float64) int64 { return int64(clock.Seconds(seconds)) }

func (r *room) host(t float64) clock.Host { return clock.Host(nanos(r.system.shows(t))) }
func (r *room) ref(t float64) clock.Ref   { return 1.8e18 + clock.Ref(nanos(r.source.shows(t))) }

func (r *room) frameAt(t float64) clock.Frame {
	return r.first + clock.Frame((r.card.shows(t)-r.card.shows(r.opened))*r.rate)
}

func (r *room) timeOf(frame clock.Frame) float64 {
	return r.card.when(r.card.shows(r.opened) + float64(frame-r.first)/r.rate)
}

func (r *room) later(at float64, do func()) {
	if !math.IsInf(at, 1) {
		r.pending = append(r.pending, event{at, do})
	}
}

func newRoom(stream rtp.Stream, first clock.Frame, p path, source, system, card crystal, opened float64) *room {
	format := stream.Format
	r := &room{
		path: p, source: source, system: system, card: card, opened: opened, nextPair: opened, nextEvent: opened + 0.05,
		first: first, rate: float64(format.Rate),
		cardLine: drift.NewEstimator[clock.Host](format.Rate), line: drift.NewEstimator[clock.Ref](format.Rate),
		helm: render.NewRateController(format.Rate),
	}
	r.buffer = rtp.NewJitterBuffer(format, r.first)
	r.receiver = rtp.NewReceiver(stream, r.buffer)
	r.sender = rtp.NewSender(stream, func(packet []byte) {
		packet = slices.Clone(packet)
		r.later(r.cross(r.now, true), func() {
			r.receiver.Receive(packet)
			if request := r.receiver.NACK(r.host(r.now)); request != nil {
				r.later(r.cross(r.now, false), func() { r.sender.Retransmit(request) })
			}
		})
	})
	return r
}

// advance runs the speaker and the network up to a time.
func (r *room) advance(to float64) {
	if r.now <= r.opened && to > r.opened {
		r.nextQuery = min(r.nextQuery, r.opened)
	}
	for r.nextQuery < to {
		sent := r.nextQuery
		arrived := r.cross(sent, false)
		if r.nextQuery = r.cross(arrived+50e-6, true); math.IsInf(r.nextQuery, 1) {
			r.nextQuery = sent + 0.03
			continue
		}
		r.filter.ObserveOutbound(r.host(sent), r.ref(arrived))
		r.filter.ObserveInbound(r.ref(arrived+50e-6), r.host(r.nextQuery))
		if r.exchanges++; r.exchanges%clock.BurstSize == 0 {
			pause := r.filter.PollInterval(r.host(r.nextQuery), clock.Seconds(max(to-r.opened, 0)))
			r.nextQuery += max(pause, r.leastPause).Seconds() * (0.75 + r.random.Float64()/2)
		}
	}
	for ; r.nextPair < to; r.nextPair += min(max((r.nextPair-r.opened)/8, 0.004), 0.2) {
		frame := r.frameAt(r.nextPair)
		seen := r.timeOf(frame) + 0.5e-6*r.random.NormFloat64()
		if r.random.IntN(100) == 0 {
			seen += 300e-6 * r.random.Float64() // an interrupt that came late
		}
		if r.exactPointer {
			seen = r.timeOf(frame)
		}
		r.cardLine.Observe(drift.Line[clock.Host]{Frame: frame, At: r.host(seen), Sigma: 0.5e-6})
	}
	if model, ok := r.modelIfDue(to); ok {
		line, _ := r.cardLine.Line()
		report := drift.OnReference(line, model)
		r.later(min(r.cross(to, false), to+0.2), func() { r.line.Observe(report) }) // TCP sends it again
		r.nextEvent = to + min(max((to-r.opened)/6, 0.04), 0.9)
	}
	for i := 0; i < len(r.pending); i++ {
		if e := r.pending[i]; e.at <= to {
			r.pending, r.now = slices.Delete(r.pending, i, i+1), e.at
			e.do()
			i--
		}
	}
	r.now = to
}

func (r *room) modelIfDue(now float64) (clock.Model, bool) {
	if now < r.nextEvent {
		return clock.Model{}, false
	}
	return r.filter.Model(r.host(now))
}

// send is the source's turn. The programme sounds from a position on.
func (r *room) send(pace *render.Pace, soundFrom clock.Position) {
	line, ok := r.line.Line()
	if !ok {
		return
	}
	now := r.ref(r.now)
	r.next = max(r.next, line.FrameAt(now.Add(70*time.Millisecond)))
	b, frames := render.Timing{Line: line, Pace: pace}, int(tick*r.rate)
	for ; r.next < line.FrameAt(now.Add(clock.Seconds(lead))); r.next += clock.Frame(frames) {
		aim, _ := r.helm.Target(r.next+clock.Frame(frames), b)
		c := r.helm.NextBlock(r.next, frames, aim >= soundFrom, b)
		if r.course, r.courseFrom = c, r.next; r.unheard {
			continue
		}
		r.samples = r.samples[:0]
		from := (float64(int64(c.From)%nanos(tooth)) + c.Nanos) / 1e9
		for i := range frames {
			t := float64(i) / r.rate
			x := (from + t*(c.Speed+t*c.Accel/2)) / tooth
			r.samples = append(r.samples, min(c.GainFrom, c.GainTo)*float32(x-math.Floor(x)-0.5))
		}
		r.sender.Send(r.next, r.samples)
	}
}

// play takes what the card needs. It gives how late the last of those frames is heard, against the
// pace, and fails if it was faded or filled in.
func (r *room) play(pace *render.Pace) (late float64, whole bool) {
	if r.now <= r.opened {
		return 0, false
	}
	count := int(r.frameAt(r.now+lowWater) - r.buffer.Next())
	r.samples = slices.Grow(r.samples[:0], count)[:count]
	r.buffer.Pop(r.samples)
	due, _ := pace.Locate(r.ref(r.timeOf(r.buffer.Next() - 1)))
	held := (float64(r.samples[count-1]) + 0.5) * tooth
	step := math.Remainder(float64(r.samples[count-1]-r.samples[count-2]), 1) * tooth * r.rate
	return math.Remainder(float64(int64(due)%nanos(tooth))/1e9-held, tooth), math.Abs(step-1) < 0.02
}
