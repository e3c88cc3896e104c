package broadcast

import (
	"fmt"
	"maps"
	"net/netip"
	"strings"
	"time"

	"github.com/pion/rtp"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/input/live"
	"github.com/driftless/driftless/internal/timing/clock"
	"github.com/driftless/driftless/internal/timing/ntp"
)

const (
	maxSenders = 16
	// Timestamps further than sameClockWithin from our own time are not on our clock, whatever the SDP says.
	sameClockWithin = 2 * time.Second
	// taiEpoch is PTP's epoch in Unix seconds, if no grandmaster has stated it: TAI is 37 s ahead of UTC.
	taiEpoch = -37
)

// SiteClock is the source's reference clock, which RTP senders may follow too.
type SiteClock interface {
	// Zero is the reference time at which the external clock showed 1970.
	Zero() clock.Ref
	// SDPClock returns the external clock that the source follows, as in a=ts-refclk, and its epoch in Unix
	// seconds. The name is empty if there is none.
	SDPClock() (name string, epoch int64)
}

// session turns the RTP packets of some described streams into blocks of audio. It does no I/O.
type session struct {
	streams  []Description
	sink     live.Sink
	site     SiteClock // may be nil
	warnings *warnings
	senders  map[senderKey]*rtpSender
	mixer    *mixer // nil unless the timestamps follow a reference clock
	origin   int64  // the frame whose live.Timestamp is zero
	begun    bool
	packet   rtp.Packet
	samples  []float32
}

type senderKey struct {
	stream int
	from   netip.AddrPort
	ssrc   uint32
}

type rtpSender struct {
	order     reorderer
	lastHeard clock.Ref
	codec     codecFormat
	frame     int64 // the unwrapped RTP timestamp of its last packet
}

func newSession(streams []Description, sink live.Sink, site SiteClock) *session {
	s := &session{
		streams: streams, sink: sink, site: site, warnings: newWarnings(sink), senders: map[senderKey]*rtpSender{},
	}
	if streams[0].refclk == "" {
		return s
	}
	widest := streams[0].first
	for _, d := range streams {
		if d.first.Channels() > widest.Channels() {
			widest = d.first
		}
	}
	s.mixer = newMixer(widest, func(first int64, samples []float32, now clock.Ref) {
		s.deliver(widest, first, samples, now)
	})
	return s
}

// push takes a datagram for one of the streams. Without a mixer, it accepts one sender at a time.
func (s *session) push(stream int, data []byte, from netip.AddrPort, now clock.Ref) {
	d := &s.streams[stream]
	p := &s.packet
	if p.Unmarshal(data) != nil || p.Version != rtpVersion {
		return
	}
	codec, described := d.codecs[p.PayloadType]
	playable := described && (s.mixer == nil || codec.Rate == s.mixer.format.Rate)
	if !playable {
		if p.PayloadType < 64 || p.PayloadType >= 96 { // the others are RTCP (RFC 5761, 4)
			s.warnings.once(fmt.Sprintf("%s sends payload type %d, which the SDP does not describe as playable: get the sender's SDP again", from.Addr(), p.PayloadType))
		}
		return
	}
	key := senderKey{stream, from, p.SSRC}
	sender := s.senders[key]
	if sender == nil {
		s.expire(now)
		full := len(s.senders) == maxSenders || s.mixer == nil && len(s.senders) > 0
		if full {
			return
		}
		sender = &rtpSender{frame: int64(p.Timestamp)}
		sender.order.put = func(p payload) { s.decodePacket(d, sender, from, p) }
		s.senders[key] = sender
	}
	sender.lastHeard = now
	if sender.codec.Format != codec.Format {
		sender.order.restart()
	}
	sender.codec = codec
	sender.order.push(p.SequenceNumber, payload{p.Payload, p.Timestamp, now})
}

// expire skips the missing packets, and forgets the senders, that have timed out.
func (s *session) expire(now clock.Ref) {
	maps.DeleteFunc(s.senders, func(_ senderKey, sender *rtpSender) bool {
		sender.order.expire(now)
		return now.Sub(sender.lastHeard) >= senderTimeout
	})
	if s.mixer != nil {
		s.mixer.release(now)
	}
}

// decodePacket decodes a sender's next packet, and delivers or mixes it.
func (s *session) decodePacket(d *Description, sender *rtpSender, from netip.AddrPort, p payload) {
	format := sender.codec.Format
	s.samples = sender.codec.decode(s.samples[:0], p.data)
	s.samples = s.samples[:len(s.samples)/format.Channels()*format.Channels()]
	if len(s.samples) == 0 {
		return
	}
	if s.mixer == nil {
		sender.frame += int64(int32(p.timestamp - uint32(sender.frame)))
		s.deliver(format, sender.frame, s.samples, p.arrived)
		return
	}
	// Frame numbers count from 1970, so the present time tells how often the 32-bit timestamp has wrapped.
	zero, epoch, _ := s.timescale()
	near := clock.Position(max(0, p.arrived-zero)).GridAfter(format.Rate)
	if len(s.mixer.senders) > 0 {
		near = s.mixer.next
	}
	first := near + int64(int32(p.timestamp-d.offset+uint32(epoch*int64(format.Rate))-uint32(near)))
	if !s.mixer.add(sender, first, format.Layout, s.samples, p.arrived) {
		s.warnings.once(fmt.Sprintf("%s is left out of the mix, as its timestamps are far from the others': check its clock", from.Addr()))
	}
}

// timescale relates the senders' clock to the reference clock, as SiteClock does. follows reports whether the
// source follows an external clock; if not, the relation is only a guess.
func (s *session) timescale() (zero clock.Ref, epoch int64, follows bool) {
	var ours string
	if s.site != nil {
		zero = s.site.Zero()
		ours, epoch = s.site.SDPClock()
	}
	if strings.HasPrefix(s.streams[0].refclk, "ntp=") {
		epoch = ntp.Epoch
	} else if !strings.HasPrefix(ours, "ptp=") {
		epoch = taiEpoch
	}
	return zero, epoch, ours != ""
}

// deliver passes audio to the sink. If the sender shares our clock, the time that its timestamps state
// replaces the arrival time, so that all sources play it at the same instant.
func (s *session) deliver(format audio.Format, first int64, samples []float32, arrived clock.Ref) {
	if !s.begun {
		s.begun = true
		s.origin = first
	}
	end := first + int64(len(samples)/format.Channels())
	if zero, _, follows := s.timescale(); follows && s.mixer != nil && end > 0 {
		stamped := zero + clock.Ref(clock.GridPosition(end, format.Rate))
		if stamped.Sub(arrived).Abs() < sameClockWithin {
			arrived = stamped
		}
	}
	s.sink.ClockSample(live.Timestamp(format.Duration(end-s.origin)), arrived)
	at := live.Timestamp(format.Duration(first - s.origin))
	s.sink.Audio(live.Block{Format: format, At: at, Samples: samples, Arrived: arrived})
}
