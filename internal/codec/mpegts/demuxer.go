package mpegts

import (
	"bytes"
	"encoding/binary"

	"github.com/driftless/driftless/internal/timing/clock"
)

// Demuxer takes the audio out of a transport stream. It knows the audio by its own headers, so it
// need not wait for tables. A PES packet that lacks a part is dropped whole.
type Demuxer struct {
	aes3    aes3
	put     func(first clock.Frame, samples []float32)
	samples []float32

	pes     []byte // so far; empty between packets
	pid     uint16
	counter byte
}

// NewDemuxer hands frames of so many channels to put, which must not keep them.
func NewDemuxer(channels int, put func(first clock.Frame, samples []float32)) *Demuxer {
	return &Demuxer{aes3: aes3{channels: channels}, put: put}
}

// Write takes whole packets, and passes over anything else among them. A PTS stands for the frame
// nearest to near that has it.
func (d *Demuxer) Write(datagram []byte, near clock.Frame) {
	for len(datagram) >= packetSize {
		// A sync byte may be chance, or its packet cut short, unless the next one is where it should be.
		if datagram[0] == syncByte && (len(datagram) == packetSize || datagram[packetSize] == syncByte) {
			d.take(datagram[:packetSize], near)
			datagram = datagram[packetSize:]
		} else {
			d.pes, datagram = d.pes[:0], datagram[1:]
		}
	}
	if len(datagram) > 0 {
		d.pes = d.pes[:0]
	}
}

func (d *Demuxer) take(packet []byte, near clock.Frame) {
	pid, counter, payload := binary.BigEndian.Uint16(packet[1:])&nullPID, packet[3]&counterMask, payloadOf(packet)
	starts := packet[1]&unitStart != 0
	switch {
	case len(payload) == 0:
		return
	case starts && bytes.HasPrefix(payload, []byte(pesStart)):
		d.pes, d.pid = d.pes[:0], pid
	case len(d.pes) == 0 || pid != d.pid || counter == d.counter: // a packet may be sent twice (2.4.3.3)
		return
	case starts || counter != (d.counter+1)&counterMask:
		d.pes = d.pes[:0]
		return
	}
	d.pes, d.counter = append(d.pes, payload...), counter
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
	flags, audioAt := d.pes[pesFixedSize-2], pesFixedSize+int(d.pes[pesFixedSize-1])
	if flags&pesHasPTS == 0 || audioAt < pesHeaderSize || audioAt > len(d.pes) {
		return
	}
	if d.samples = d.aes3.decode(d.samples[:0], d.pes[audioAt:]); len(d.samples) > 0 {
		d.put(frameAt(readPTS(d.pes[pesFixedSize:]), near), d.samples)
	}
}
