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
	// Stamps that lie further than this from our own time are not on our clock, whatever the SDP says.
	sameClockWithin = 2 * time.Second
	// taiEpoch is PTP's, where no grandmaster has stated it.
	taiEpoch = -37
)

// SiteClock is the source's, which senders may be on too.
type SiteClock interface {
	Zero() clock.Ref
	SDPClock() (name string, epoch int64)
}

// session turns plain RTP into sound. It does no I/O.
type session struct {
	streams    []Description
	sink       live.Sink
	site       SiteClock // may be nil
	complaints complaints
	senders    map[senderKey]*rtpSender
	mixer      *mixer // nil unless the stamps are on a clock
	origin     int64  // the frame whose stamp is zero
	begun      bool
	packet     rtp.Packet
	samples    []float32
}

type senderKey struct {
	stream int
	from   netip.AddrPort
	ssrc   uint32
}

type rtpSender struct {
	order reorderer
	heard clock.Ref
	codec codecFormat
	frame int64 // of its last packet
}

func newSession(streams []Description, sink live.Sink, site SiteClock) *session {
	s := &session{streams: streams, sink: sink, site: site, complaints: complaints{sink: sink, told: map[string]bool{}}, senders: map[senderKey]*rtpSender{}}
	if streams[0].refclk != "" {
		s.mixer = &mixer{format: streams[0].first, senders: map[*rtpSender]contribution{}}
		for _, d := range streams {
			if d.first.Channels() > s.mixer.format.Channels() {
				s.mixer.format = d.first
			}
		}
		s.mixer.put = func(first int64, samples []float32, now clock.Ref) { s.deliver(s.mixer.format, first, samples, now) }
	}
	return s
}

// take keeps to one sender at a time, unless they can be mixed.
func (s *session) take(stream int, data []byte, from netip.AddrPort, now clock.Ref) {
	d, p := &s.streams[stream], &s.packet
	if d.at.source.IsValid() && from.Addr() != d.at.source || p.Unmarshal(data) != nil || p.Version != rtpVersion {
		return
	}
	codec, described := d.codecs[p.PayloadType]
	if !described || s.mixer != nil && codec.Rate != s.mixer.format.Rate {
		if p.PayloadType < 64 || p.PayloadType >= 96 { // the others are RTCP (RFC 5761, 4)
			s.complaints.once(fmt.Sprintf("%s sends payload type %d, which the SDP does not describe as playable: get the sender's SDP again", from.Addr(), p.PayloadType))
		}
		return
	}
	key := senderKey{stream, from, p.SSRC}
	sender := s.senders[key]
	if sender == nil {
		if s.expire(now); len(s.senders) == maxSenders || s.mixer == nil && len(s.senders) > 0 {
			return
		}
		sender = &rtpSender{frame: int64(p.Timestamp)}
		sender.order.put = func(p payload) { s.unpack(d, sender, from, p) }
		s.senders[key] = sender
	}
	if sender.heard = now; sender.codec.Format != codec.Format {
		sender.order.restart()
	}
	sender.codec = codec
	sender.order.take(p.SequenceNumber, payload{p.Payload, p.Timestamp, now})
}

// expire gives up on the packets and the senders that have been waited for long enough.
func (s *session) expire(now clock.Ref) {
	maps.DeleteFunc(s.senders, func(_ senderKey, sender *rtpSender) bool {
		sender.order.expire(now)
		return now.Sub(sender.heard) >= senderPatience
	})
	if s.mixer != nil {
		s.mixer.release(now)
	}
}

func (s *session) unpack(d *Description, sender *rtpSender, from netip.AddrPort, p payload) {
	format := sender.codec.Format
	s.samples = sender.codec.decode(s.samples[:0], p.data)
	if s.samples = s.samples[:len(s.samples)/format.Channels()*format.Channels()]; len(s.samples) == 0 {
		return
	}
	if s.mixer == nil {
		sender.frame += int64(int32(p.timestamp - uint32(sender.frame)))
		s.deliver(format, sender.frame, s.samples, p.arrived)
		return
	}
	// Frames count from 1970, and so the present tells how often the timestamp has wrapped.
	zero, epoch, _ := s.timescale()
	near := clock.Position(max(0, p.arrived-zero)).GridAfter(format.Rate)
	if len(s.mixer.senders) > 0 {
		near = s.mixer.next
	}
	first := near + int64(int32(p.timestamp-d.offset+uint32(epoch*int64(format.Rate))-uint32(near)))
	if !s.mixer.add(sender, first, format.Layout, s.samples, p.arrived) {
		s.complaints.once(fmt.Sprintf("%s is left out of the mix, as its timestamps are far from the others': check its clock", from.Addr()))
	}
}

// timescale relates the senders' clock to the reference. That is only a guess unless the source follows a site's clock.
func (s *session) timescale() (zero clock.Ref, epoch int64, follows bool) {
	var ours string
	if s.site != nil {
		zero = s.site.Zero()
		ours, epoch = s.site.SDPClock()
	}
	if strings.HasPrefix(s.streams[0].refclk, "ntp=") {
		epoch = ntp.NTPEpoch
	} else if !strings.HasPrefix(ours, "ptp=") {
		epoch = taiEpoch
	}
	return zero, epoch, ours != ""
}

// deliver places sound on our own clock by its stamps, not by its arrival, so that all sources play it alike.
func (s *session) deliver(format audio.Format, first int64, samples []float32, arrived clock.Ref) {
	if !s.begun {
		s.begun, s.origin = true, first
	}
	end := first + int64(len(samples)/format.Channels())
	if zero, _, follows := s.timescale(); follows && s.mixer != nil && end > 0 {
		if stamped := zero + clock.Ref(clock.GridPosition(end, format.Rate)); stamped.Sub(arrived).Abs() < sameClockWithin {
			arrived = stamped
		}
	}
	s.sink.ClockSample(live.Timestamp(format.Duration(end-s.origin)), arrived)
	s.sink.Audio(live.Block{Format: format, At: live.Timestamp(format.Duration(first - s.origin)), Samples: samples, Arrived: arrived})
}
