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
	// senderPatience is how long a sender is silent before another is listened to.
	senderPatience = 500 * time.Millisecond
	rtpVersion     = 2
	// strangeRun is how many datagrams that are not MPEG-TS are more than strays.
	strangeRun = 3
)

// datagrams keeps to one sender, and takes its stream out of RTP if it is in it.
type datagrams struct {
	demuxer *demuxer
	order   reorderer
	packet  rtp.Packet

	sender  netip.AddrPort
	heard   clock.Ref
	usesRTP bool
	lastRTP bool
	ssrc    uint32
	strange int
}

func newDatagrams(d *demuxer) *datagrams {
	return &datagrams{demuxer: d, order: reorderer{put: d.writeRTP}}
}

func (in *datagrams) silent(now clock.Ref) bool {
	return !in.sender.IsValid() || now.Sub(in.heard) >= senderPatience
}

func (in *datagrams) take(data []byte, from netip.AddrPort, now clock.Ref) {
	silent := in.silent(now)
	if from != in.sender && !silent {
		return
	}
	hasHeader := in.packet.Unmarshal(data) == nil && in.packet.Version == rtpVersion
	isRTP := hasHeader && mpegts.WholePackets(in.packet.Payload) // RFC 2250, 2
	if from != in.sender || silent && in.usesRTP {
		if !isRTP && !mpegts.WholePackets(data) && !mpegts.HoldsPackets(data, sniffPackets) {
			in.refuse(from, hasHeader)
			return
		}
		in.order.restart()
		in.usesRTP, in.strange = isRTP, 0
	}
	if from != in.sender {
		in.sender = from
		in.demuxer.restart()
	}
	// A datagram that begins inside a packet can look like RTP by chance, but not two in a row.
	in.usesRTP, in.lastRTP = in.usesRTP || isRTP && in.lastRTP, isRTP
	switch {
	case !in.usesRTP:
		in.heard = now
		_ = in.demuxer.write(data, now) // it keeps its error
	case isRTP:
		if in.heard = now; in.packet.SSRC != in.ssrc {
			in.ssrc = in.packet.SSRC
			in.order.restart()
		}
		in.order.take(in.packet.SequenceNumber, payload{in.packet.Payload, in.packet.Timestamp, now})
	}
}

func (in *datagrams) refuse(from netip.AddrPort, hasHeader bool) {
	if in.strange++; in.strange != strangeRun {
		return
	}
	what := "something"
	if hasHeader {
		what = fmt.Sprintf("RTP of payload type %d", in.packet.PayloadType)
	}
	in.demuxer.complaints.once(fmt.Sprintf("%s sends %s that is not MPEG-TS: have it send a transport stream, as with ffmpeg's -f mpegts or -f rtp_mpegts", from.Addr(), what))
}
