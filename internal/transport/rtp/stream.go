// Package rtp carries a feed as RTP (RFC 3550) with linear PCM (RFC 3190 and 3551), or as a transport
// stream with or without RTP. It mends loss in RTP by RTCP NACK (RFC 4585) on the same port (RFC 5761),
// and by parity (RFC 8627), and conceals the rest. It does no I/O.
package rtp

import (
	"cmp"
	"fmt"

	"github.com/pion/rtcp"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/timing/clock"
)

// Stream is what both ends agree on when a feed is opened.
type Stream struct {
	Format    audio.Format
	Encoding  audio.Encoding
	SSRC      uint32
	Transport Transport
	// PacketFrames is the length of a packet of linear PCM. Zero is as much as fits.
	PacketFrames int
}

// MaxDatagram is the size of the largest packet that can arrive.
const MaxDatagram = 1 << 16

func (s Stream) frameBytes() int { return s.Encoding.Bytes * s.Format.Channels() }

func (s Stream) packetFrames() int { return cmp.Or(s.PacketFrames, maxPayload/s.frameBytes()) }

// compound leads a packet with those that every RTCP datagram must have (RFC 3550, 6.1).
func compound(self uint32, role string, packet rtcp.Packet) []byte {
	datagram, _ := rtcp.Marshal([]rtcp.Packet{
		&rtcp.ReceiverReport{SSRC: self}, rtcp.NewCNAMESourceDescription(self, fmt.Sprintf("%s-%08x", role, self)), packet,
	})
	return datagram
}

// isRTCP tells the two kinds of packet on one port apart (RFC 5761, 4).
func isRTCP(packet []byte) bool { return len(packet) > 1 && packet[1] >= 192 && packet[1] <= 223 }

// unwrapTimestamp finds the frame nearest to near with these low 32 bits.
func unwrapTimestamp(timestamp uint32, near clock.Frame) clock.Frame {
	return near + clock.Frame(int32(timestamp-uint32(near)))
}

// sequenceGap counts the packets from one sequence number to another, across the wrap.
func sequenceGap(from, to uint16) int { return int(int16(to - from)) }
