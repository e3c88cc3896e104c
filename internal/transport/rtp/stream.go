// Package rtp packetises and depacketises a feed. The payload is linear PCM in RTP (RFC 3550, 3551 and
// 3190), or an MPEG transport stream with or without RTP. The package does no I/O.
//
// A Sender makes the packets, a Flow paces a Sender, and a Receiver puts the audio into a JitterBuffer.
// There are three answers to packet loss:
//
//   - retransmission, asked for by RTCP NACKs (RFC 4585) on the same port as the audio (RFC 5761);
//   - forward error correction with FlexFEC (RFC 8627), for when there is no time for a NACK;
//   - concealment by linear prediction, for what is still missing when it is due to be played.
package rtp

import (
	"cmp"
	"fmt"
	"time"

	"github.com/pion/rtcp"

	"github.com/driftless/driftless/internal/audio"
	"github.com/driftless/driftless/internal/timing/clock"
)

// Stream holds the parameters that sender and receiver agree on when a feed is opened.
type Stream struct {
	Format    audio.Format
	Encoding  audio.Encoding
	SSRC      uint32
	Transport Transport
	// PacketFrames is the number of frames in a packet of linear PCM. Zero means as many as fit.
	PacketFrames int
	// SendAhead, if set, is how long before they are heard frames may be sent. The stream is then revisable:
	// the sender may replace frames (revision.go), and the receiver sends reports (report.go).
	SendAhead time.Duration
}

// IsRevisable reports whether the sender may replace frames that it has sent.
func (s Stream) IsRevisable() bool { return s.SendAhead > 0 }

// MaxDatagram is the size of the largest packet that can arrive.
const MaxDatagram = 1 << 16

func (s Stream) frameBytes() int { return s.Encoding.Bytes * s.Format.Channels() }

func (s Stream) packetFrames() int { return cmp.Or(s.PacketFrames, maxPayload/s.frameBytes()) }

// compoundRTCP returns a datagram that holds packet, after the report and the CNAME with which every
// RTCP datagram must start (RFC 3550, 6.1). The CNAME is made of role and ssrc.
func compoundRTCP(ssrc uint32, role string, packet rtcp.Packet) []byte {
	cname := rtcp.NewCNAMESourceDescription(ssrc, fmt.Sprintf("%s-%08x", role, ssrc))
	// Marshal fails only on a packet that is too large, and the callers bound theirs.
	datagram, _ := rtcp.Marshal([]rtcp.Packet{&rtcp.ReceiverReport{SSRC: ssrc}, cname, packet})
	return datagram
}

// isRTCP tells RTCP from RTP on a shared port, by the packet type (RFC 5761, 4).
func isRTCP(packet []byte) bool { return len(packet) > 1 && packet[1] >= 192 && packet[1] <= 223 }

// unwrapTimestamp returns the frame number nearest to near whose low 32 bits are timestamp.
func unwrapTimestamp(timestamp uint32, near clock.Frame) clock.Frame {
	return near + clock.Frame(int32(timestamp-uint32(near)))
}

// sequenceGap returns to minus from, allowing for the wrap of 16-bit sequence numbers.
func sequenceGap(from, to uint16) int { return int(int16(to - from)) }
