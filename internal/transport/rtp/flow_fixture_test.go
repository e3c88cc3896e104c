package rtp

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/testutil/netsim"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/transport/congestion"
)

const (
	ms = time.Millisecond
	// The rooms get mono at a low rate, so that the tests are quick. With its headers, such a feed takes about
	// plainRate bits a second as PCM, four fifths of that compressed, and half of it at 16 bits.
	roomRate  = 16000
	plainRate = 410e3
	// A room is sent as a zone would send it: every tick, at least dueLead and at most sendAhead ahead.
	tick      = 40 * ms
	dueLead   = 265 * ms
	sendAhead = 3300 * ms
	cardFill  = 50 * ms
	overhead  = 42 // bytes of Ethernet, IP and UDP headers
	epoch     = clock.Ref(1e18)
)

var roomFormat = audio.Format{Rate: roomRate, Layout: audio.Mono}

// house is a source and some rooms on a simulated network, in virtual time.
type house struct {
	t       *testing.T
	now     time.Duration
	network *netsim.Network
	source  netsim.Host
	channel congestion.Channel
	rooms   []*room
	events  []event // by time

	asleepUntil time.Duration // the source sends nothing until then
}

type event struct {
	at  time.Duration
	run func()
}

// room is both ends of one speaker's feeds.
type room struct {
	netsim.Host
	house  *house
	stream Stream
	link   *congestion.Link

	control *congestion.Controller // nil while it has no feed
	flow    *Flow
	next    clock.Frame
	buffer  *JitterBuffer

	programme int       // what the source sends
	heard     []float32 // by frame number
	concealed int64     // frames, in all its feeds
	bytes     int       // sent to it
	drops     int

	reportedConcealed int64
}

func newHouse(t *testing.T, conditions netsim.Conditions, rooms int, ahead time.Duration) *house {
	h := &house{t: t, network: netsim.New(conditions, rand.New(rand.NewPCG(1, 2)))}
	for i := range rooms {
		stream := Stream{Format: roomFormat, Encoding: audio.L24, SSRC: uint32(i + 1), SendAhead: ahead}
		h.rooms = append(h.rooms, &room{house: h, stream: stream, link: h.channel.NewLink()})
	}
	return h
}

func (h *house) ref() clock.Ref { return epoch.Add(h.now) }

func (h *house) frameIn(d time.Duration) clock.Frame {
	return clock.Frame(roomFormat.Frames(h.now + d))
}

func (h *house) carry(from, to *netsim.Host, datagram []byte, deliver func([]byte)) {
	at, arrives := h.network.Send(h.now, from, to, len(datagram)+overhead)
	if !arrives {
		return
	}
	datagram = slices.Clone(datagram)
	i, _ := slices.BinarySearchFunc(h.events, at+1, func(e event, at time.Duration) int { return cmp.Compare(e.at, at) })
	h.events = slices.Insert(h.events, i, event{at, func() { deliver(datagram) }})
}

// run lets time pass, in whole ticks.
func (h *house) run(d time.Duration) {
	for range d / tick {
		for _, r := range h.rooms {
			if h.now >= h.asleepUntil {
				r.send()
			}
		}
		for range 4 {
			end := h.now + tick/4
			for len(h.events) > 0 && h.events[0].at <= end {
				e := h.events[0]
				h.events = h.events[1:]
				h.now = e.at
				e.run()
			}
			h.now = end
			for _, r := range h.rooms {
				r.play()
			}
		}
	}
}

// content returns a frame of a programme: noise at -30 dB that fits 24 bits.
func content(programme int, frame clock.Frame) float32 {
	random := rand.NewPCG(uint64(programme), uint64(frame)*0x9e3779b97f4a7c15)
	return float32(int64(random.Uint64()>>45)-1<<18) / (1 << 23)
}

func (r *room) open() {
	h := r.house
	r.control = r.link.Start(h.ref(), congestion.Options{Compressible: true, Reports: r.stream.IsRevisable()})
	r.next = h.frameIn(dueLead - tick)
	r.buffer = NewJitterBuffer(roomFormat, clock.Frame(len(r.heard)))
	r.buffer.Grow(int(roomFormat.Frames(sendAhead + time.Second)))
	receiver := NewReceiver[clock.Ref](r.stream, r.buffer)
	var flow *Flow
	receive := func(datagram []byte) {
		if !receiver.Receive(datagram) {
			return
		}
		for _, reply := range [][]byte{receiver.NACK(h.ref()), receiver.Report(h.ref())} {
			if reply != nil {
				h.carry(&r.Host, &h.source, reply, func(d []byte) { flow.HandleRTCP(h.ref(), d) })
			}
		}
	}
	flow = NewFlow(r.stream, ParseExtensions(KnownExtensions), r.control, func(packet []byte) {
		if r.flow == flow {
			r.bytes += len(packet) + overhead
			h.carry(&h.source, &r.Host, packet, receive)
		}
	})
	r.flow = flow
	const opening = roomRate / 50 // a feed starts with silence
	flow.Send(h.ref(), r.next-opening, make([]float32, opening))
}

func (r *room) send() {
	h := r.house
	if r.control != nil && r.status().Dropped {
		r.control.Close()
		r.control = nil
		r.flow = nil
		r.drops++
	}
	if r.control == nil {
		if r.link.Admit(h.ref(), false) {
			r.open()
		}
		return
	}
	r.flow.Deadline = h.frameIn(0)
	end := h.frameIn(dueLead)
	if r.stream.IsRevisable() {
		allowed := r.next + clock.Frame(roomFormat.Frames(r.flow.Allowance(h.ref())))
		end = max(end, min(allowed, h.frameIn(sendAhead)))
	}
	r.sendUpTo(end)
}

func (r *room) sendUpTo(end clock.Frame) {
	if roomFormat.Duration(int64(end-r.next)) < 15*ms {
		return
	}
	samples := make([]float32, end-r.next)
	for i := range samples {
		samples[i] = content(r.programme, r.next+clock.Frame(i))
	}
	r.flow.Send(r.house.ref(), r.next, samples)
	r.next = end
}

// revise has the room play another programme, and returns the frame from which it should.
func (r *room) revise() clock.Frame {
	from := r.house.frameIn(dueLead)
	r.programme++
	r.next = min(r.next, from)
	r.sendUpTo(from + clock.Frame(roomFormat.Frames(15*ms)))
	return from
}

func (r *room) play() {
	out := make([]float32, int(r.house.frameIn(cardFill))-len(r.heard))
	if r.control != nil {
		before := r.buffer.ConcealedFrames()
		r.buffer.Pop(out)
		r.concealed += r.buffer.ConcealedFrames() - before
		// Every speaker also reports its concealment with its injections, once a second.
		if r.house.now%time.Second == 0 && r.concealed > r.reportedConcealed {
			r.reportedConcealed = r.concealed
			r.control.DroppedOut(r.house.ref())
		}
	}
	r.heard = append(r.heard, out...)
}

func (r *room) status() congestion.Status { return r.control.Status(r.house.ref()) }

func (r *room) buffered() time.Duration {
	return roomFormat.Duration(int64(r.buffer.Arrived())) + cardFill
}

// expectHeard checks that the room has played a programme between two frames, to within the dither of 16 bits.
func (r *room) expectHeard(programme int, from, to clock.Frame) {
	r.house.t.Helper()
	for frame := from; frame < to; frame++ {
		if math.Abs(float64(r.heard[frame]-content(programme, frame))) > 1.5/(1<<15) {
			r.house.t.Fatalf("room %d does not play programme %d at %v",
				r.stream.SSRC, programme, roomFormat.Duration(int64(frame)))
		}
	}
}

// expectAllHeardSince checks that every room has played its programme without a fault.
func (h *house) expectAllHeardSince(since time.Duration) {
	h.t.Helper()
	for _, r := range h.rooms {
		r.expectHeard(r.programme, clock.Frame(roomFormat.Frames(since)), h.frameIn(0))
	}
}

func (h *house) expectCoding(want congestion.Coding) {
	h.t.Helper()
	for i, r := range h.rooms {
		if got := r.status().Forced; got != want {
			h.t.Errorf("at %v, room %d has coding %d, want %d", h.now, i+1, got, want)
		}
	}
}
