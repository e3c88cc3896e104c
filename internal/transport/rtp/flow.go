package rtp

import (
	"slices"
	"time"

	"github.com/pion/rtcp"

	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/transport/congestion"
)

// Flow is a Sender under congestion control, for a feed to one speaker. It sends in the coding that the
// controller chooses, and paces retransmissions. It is not safe for concurrent use.
type Flow struct {
	// FEC turns forward error correction on, if the receiver supports it.
	FEC bool
	// Deadline is the first frame that could still be played if it arrived now.
	Deadline clock.Frame

	sender    *Sender
	supported Extensions
	control   *congestion.Controller

	decoder payloadDecoder

	coding    congestion.Coding
	pending   []uint16 // the packets that wait to be retransmitted, oldest first
	usedFEC   bool
	lastSent  clock.Ref
	concealed uint32 // as last reported
}

// NewFlow returns a flow to a receiver that supports some extensions. It passes each packet to send, which must
// not keep the slice.
func NewFlow(stream Stream, supported Extensions, control *congestion.Controller, send func(packet []byte)) *Flow {
	return &Flow{
		sender: NewSender(stream, send), supported: supported, control: control, decoder: newPayloadDecoder(stream),
	}
}

// Send sends samples that start at frame first.
func (f *Flow) Send(now clock.Ref, first clock.Frame, samples []float32) {
	s := f.sender
	f.coding = f.control.Update(now)
	f.retransmitPending(now)
	s.Dither = f.coding == congestion.Dithered
	// Every feed starts with silence, while the other speakers still need the channel to open theirs.
	silent := !slices.ContainsFunc(samples, func(sample float32) bool { return sample != 0 })
	s.Extensions = Extensions{}
	if f.coding != congestion.Plain || silent {
		s.Extensions = f.supported
	}
	s.Extensions.FEC = f.FEC && f.supported.FEC
	f.usedFEC = f.usedFEC || s.Extensions.FEC

	firstSequence := s.sequence
	s.Send(first, samples)
	packets := sequenceGap(firstSequence, s.sequence)
	length := s.stream.Format.Duration(int64(len(samples) / s.stream.Format.Channels()))
	for i := range packets {
		p := s.historySlot(firstSequence + uint16(i))
		p.sentAt = now
		p.coding = f.coding
		p.length = length / time.Duration(packets)
	}
	f.control.Sent(now, length, packets)
	f.lastSent = now
}

// Allowance returns how much audio may be sent ahead of time now. It must be called regularly on a revisable
// stream, as it also sends what cannot wait for the next Send.
func (f *Flow) Allowance(now clock.Ref) time.Duration {
	f.coding = f.control.Update(now)
	f.retransmitPending(now)
	f.probe(now)
	if len(f.pending) > 0 {
		return 0
	}
	return f.control.Allowance(now)
}

// probe repeats the newest packet if nothing has been sent for a while. That shows the receiver any loss before
// it, keeps its feed open, and draws a report from one that is back on the air.
func (f *Flow) probe(now clock.Ref) {
	newest := f.sender.historySlot(f.sender.sequence - 1)
	if newest.bytes != nil && now.Sub(f.lastSent) >= congestion.ProbeInterval {
		newest.ambiguous = true
		f.sender.send(newest.bytes)
		f.lastSent = now
	}
}

// HandleRTCP takes the NACKs and reports in a datagram from the receiver. It ignores any other datagram.
func (f *Flow) HandleRTCP(now clock.Ref, datagram []byte) {
	packets, err := rtcp.Unmarshal(datagram)
	if err != nil {
		return
	}
	for _, packet := range packets {
		if r, ok := parseReport(packet, f.sender.stream.SSRC); ok {
			f.observe(now, r)
		}
		f.sender.forEachNACKed(packet, func(p *sentPacket) { f.queue(now, p) })
	}
	slices.SortFunc(f.pending, func(a, b uint16) int { return sequenceGap(b, a) })
	f.retransmitPending(now)
}

func (f *Flow) observe(now clock.Ref, r report) {
	observed := congestion.Report{Buffered: r.buffered, LongestGap: r.longestGap}
	if p := f.sender.sent(r.arrived); p != nil && !p.ambiguous {
		observed.RoundTrip = max(now.Sub(p.sentAt), 1)
	}
	f.control.Observe(now, observed)
	if r.concealed > f.concealed {
		f.concealed = r.concealed
		f.control.DroppedOut(now)
	}
	f.sender.release(r.oldestWanted)
}

// queue lists a packet for retransmission, unless its last copy may still be on the way.
func (f *Flow) queue(now clock.Ref, p *sentPacket) {
	if !p.lost {
		p.lost = true
		f.control.Lost()
	}
	onItsWay := p.retransmissions > 0 && now.Sub(p.sentAt) < f.control.Queueing(now)*5/4
	if !p.queued && !onItsWay {
		p.queued = true
		f.pending = append(f.pending, p.sequence)
	}
}

// retransmitPending retransmits as many of the pending packets as there is room for, and drops those that are no
// longer of use.
func (f *Flow) retransmitPending(now clock.Ref) {
	if len(f.pending) == 0 {
		return
	}
	deadline := f.Deadline + clock.Frame(f.sender.stream.Format.Frames(f.control.Queueing(now)))
	done := 0
	for _, sequence := range f.pending {
		if p := f.sender.sent(sequence); p != nil && p.end > deadline && !p.withdrawn {
			if !f.control.TryRetransmit(now, p.length) {
				break
			}
			p.queued = false
			p.sentAt = now
			p.ambiguous = p.ambiguous || p.retransmissions > 0 // the first copy is known to be lost
			f.recode(p)
			f.sender.retransmit(p, f.sender.send)
		}
		done++
	}
	f.pending = slices.Delete(f.pending, 0, done)
}

// recode rewrites a packet in the present coding, if that is smaller. The seconds of plain PCM that were lost before
// a step down would otherwise keep the channel full. A packet that FEC may protect has to stay as it is.
func (f *Flow) recode(p *sentPacket) {
	const markerBit = 0x80 // shares the second byte with the payload type
	if p.coding >= f.coding || f.usedFEC {
		return
	}
	p.coding = f.coding
	samples := f.decoder.decode(p.bytes[1]&^markerBit, p.bytes[rtpHeaderSize:])
	wholeFrames := len(samples) / f.sender.stream.Format.Channels()
	dither := f.coding == congestion.Dithered
	f.sender.encoder.encode(samples, f.supported, dither, func(payloadType uint8, payload []byte, frames int) {
		if frames == wholeFrames {
			p.bytes[1] = p.bytes[1]&markerBit | payloadType
			p.bytes = append(p.bytes[:rtpHeaderSize], payload...)
		}
	})
}

// Retransmissions counts the packets that have been sent again at the receiver's request.
func (f *Flow) Retransmissions() int { return f.sender.Retransmissions() }
