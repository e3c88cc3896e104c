package mpegts

import (
	"bytes"
	"encoding/binary"

	"github.com/driftless/driftless/internal/timing/clock"
)

// Demuxer extracts SMPTE 302M audio from a transport stream. It recognises the audio by its PES and 302M
// headers, so it need not wait for tables. It drops an incomplete PES packet whole.
type Demuxer struct {
	aes3    aes3
	put     func(first clock.Frame, samples []float32)
	samples []float32

	pes     []byte // the PES packet being assembled; empty between packets
	pid     uint16
	counter byte
}

// NewDemuxer returns a demuxer for audio with the given number of channels. It passes the samples to put,
// which must not keep them.
func NewDemuxer(channels int, put func(first clock.Frame, samples []float32)) *Demuxer {
	return &Demuxer{aes3: aes3{channels: channels}, put: put}
}

// Write takes whole packets, and skips anything else among them. A PTS wraps, so it is taken to mean the frame
// nearest to near.
func (d *Demuxer) Write(datagram []byte, near clock.Frame) {
	for len(datagram) >= packetSize {
		// Check the next sync byte too, as this one may be a false sync, or its packet truncated.
		if datagram[0] == syncByte && (len(datagram) == packetSize || datagram[packetSize] == syncByte) {
			d.push(datagram[:packetSize], near)
			datagram = datagram[packetSize:]
		} else {
			d.pes = d.pes[:0]
			datagram = datagram[1:]
		}
	}
	if len(datagram) > 0 {
		d.pes = d.pes[:0]
	}
}

func (d *Demuxer) push(packet []byte, near clock.Frame) {
	pid := binary.BigEndian.Uint16(packet[1:]) & nullPID
	counter := packet[3] & counterMask
	payload := payloadOf(packet)
	starts := packet[1]&unitStart != 0
	switch {
	case len(payload) == 0:
		return
	case starts && bytes.HasPrefix(payload, []byte(pesStart)):
		d.pes = d.pes[:0]
		d.pid = pid
	case len(d.pes) == 0 || pid != d.pid || counter == d.counter: // a packet may be sent twice (2.4.3.3)
		return
	case starts || counter != (d.counter+1)&counterMask:
		d.pes = d.pes[:0]
		return
	}
	d.pes = append(d.pes, payload...)
	d.counter = counter
	if len(d.pes) < pesHeaderSize {
		return
	}
	if size := pesPrefixSize + int(binary.BigEndian.Uint16(d.pes[len(pesStart):])); len(d.pes) >= size {
		if len(d.pes) == size {
			d.deliver(near)
		}
		d.pes = d.pes[:0]
	}
}

// payloadOf returns a packet's payload, or nil if it has none or is flagged as damaged.
func payloadOf(packet []byte) []byte {
	body := packet[headerSize:]
	switch {
	case packet[1]&damaged != 0 || packet[3]&hasPayload == 0:
		return nil
	case packet[3]&hasAdaptation != 0:
		return body[min(1+int(body[0]), len(body)):]
	default:
		return body
	}
}

func (d *Demuxer) deliver(near clock.Frame) {
	flags := d.pes[pesFixedSize-2]
	audioAt := pesFixedSize + int(d.pes[pesFixedSize-1])
	if flags&pesHasPTS == 0 || audioAt < pesHeaderSize || audioAt > len(d.pes) {
		return
	}
	d.samples = d.aes3.decode(d.samples[:0], d.pes[audioAt:])
	if len(d.samples) > 0 {
		d.put(frameAt(readPTS(d.pes[pesFixedSize:]), near), d.samples)
	}
}
