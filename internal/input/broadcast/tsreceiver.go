package broadcast

import (
	"fmt"
	"net/netip"
	"time"

	"github.com/pion/rtp"

	"github.com/driftless/driftless/internal/codec/mpegts"
	"github.com/driftless/driftless/internal/timing/clock"
)

const (
	// senderTimeout is how long a sender must be silent before another is accepted.
	senderTimeout = 500 * time.Millisecond
	rtpVersion    = 2
	// After invalidLimit datagrams that are not MPEG-TS, the user is warned. Fewer may be strays.
	invalidLimit = 3
)

// tsReceiver feeds a demuxer with the datagrams of one sender at a time. It detects whether the transport
// stream is bare or in RTP, and puts RTP packets in order.
type tsReceiver struct {
	demuxer *demuxer
	order   reorderer
	packet  rtp.Packet

	sender    netip.AddrPort
	lastHeard clock.Ref // when the sender's last usable datagram came
	usesRTP   bool
	lastRTP   bool // the previous datagram looked like RTP
	ssrc      uint32
	invalid   int // datagrams that were not MPEG-TS, since the last change of sender
}

func newTSReceiver(d *demuxer) *tsReceiver {
	return &tsReceiver{demuxer: d, order: reorderer{put: d.writeRTP}}
}

func (in *tsReceiver) silent(now clock.Ref) bool {
	return !in.sender.IsValid() || now.Sub(in.lastHeard) >= senderTimeout
}

// consume implements consumer.
func (in *tsReceiver) consume(data []byte, from netip.AddrPort, now clock.Ref) error {
	in.push(data, from, now)
	return in.demuxer.err
}

// reordering implements consumer.
func (in *tsReceiver) reordering() bool { return in.order.waiting() }

// expire implements consumer.
func (in *tsReceiver) expire(now clock.Ref) error {
	in.order.expire(now)
	return in.demuxer.err
}

// wantsSenders implements consumer. A second sender is of no use while the first is heard.
func (in *tsReceiver) wantsSenders(now clock.Ref) bool { return in.silent(now) }

// push takes one datagram. An error stays in the demuxer.
func (in *tsReceiver) push(data []byte, from netip.AddrPort, now clock.Ref) {
	silent := in.silent(now)
	if from != in.sender && !silent {
		return
	}
	hasHeader := in.packet.Unmarshal(data) == nil && in.packet.Version == rtpVersion
	isRTP := hasHeader && mpegts.WholePackets(in.packet.Payload) // RFC 2250, 2
	// A sender that has paused may have restarted, with other sequence numbers or without RTP.
	if from != in.sender || silent && in.usesRTP {
		if !isRTP && !mpegts.WholePackets(data) && !mpegts.HoldsPackets(data, sniffPackets) {
			in.reject(from, hasHeader)
			return
		}
		in.order.restart()
		in.usesRTP = isRTP
		in.invalid = 0
	}
	if from != in.sender {
		in.sender = from
		in.demuxer.restart()
	}
	// A datagram that begins inside a packet can look like RTP by chance, but not two in a row.
	in.usesRTP = in.usesRTP || isRTP && in.lastRTP
	in.lastRTP = isRTP
	switch {
	case !in.usesRTP:
		in.lastHeard = now
		_ = in.demuxer.write(data, now) // the demuxer keeps its error
	case isRTP:
		in.lastHeard = now
		if in.packet.SSRC != in.ssrc {
			in.ssrc = in.packet.SSRC
			in.order.restart()
		}
		in.order.push(in.packet.SequenceNumber, payload{in.packet.Payload, in.packet.Timestamp, now})
	}
}

// reject counts a datagram that is not MPEG-TS, and warns at the limit.
func (in *tsReceiver) reject(from netip.AddrPort, hasHeader bool) {
	in.invalid++
	if in.invalid != invalidLimit {
		return
	}
	what := "something"
	if hasHeader {
		what = fmt.Sprintf("RTP of payload type %d", in.packet.PayloadType)
	}
	in.demuxer.warnings.once(fmt.Sprintf("%s sends %s that is not MPEG-TS: have it send a transport stream, as with ffmpeg's -f mpegts or -f rtp_mpegts", from.Addr(), what))
}
