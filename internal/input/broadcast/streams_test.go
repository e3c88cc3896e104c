package broadcast

import (
	"encoding/binary"
	"slices"

	"github.com/driftless/driftless/internal/codec/mpegts"
)

// streamBuilder builds the streams that ffmpeg cannot be made to write.
type streamBuilder struct {
	stream   []byte
	counters map[mpegts.PID]byte
}

func newStreamBuilder() *streamBuilder { return &streamBuilder{counters: map[mpegts.PID]byte{}} }

func (s *streamBuilder) send(packets []byte) {
	for p := range slices.Chunk(packets, size) {
		pid := mpegts.Packet(p).PID()
		s.counters[pid]++
		mpegts.Packet(p).SetCounter(s.counters[pid])
		s.stream = append(s.stream, p...)
	}
}

// writeTables lists one programme with one stream at PID 0x100, and no PCR.
func (s *streamBuilder) writeTables(streamType byte) *streamBuilder {
	s.send(mpegts.NewPAT(1, 0, mpegts.Entry{Number: 1, PMT: 0x20}).Packets(mpegts.PATPID))
	s.send(mpegts.NewSection(mpegts.PMTTable, 1, 0,
		[]byte{0xff, 0xff, 0xf0, 0, streamType, 0xe1, 0, 0xf0, 0}).Packets(0x20))
	return s
}

func (s *streamBuilder) pes(pts int64, data []byte) {
	pes := binary.BigEndian.AppendUint16([]byte{0, 0, 1, 0xc0}, uint16(8+len(data)))
	pes = append(pes, 0x80, 0x80, 5, 0x21|byte(pts>>29)&0x0e, byte(pts>>22), byte(pts>>14)|1, byte(pts>>7),
		byte(pts<<1)|1)
	start := byte(0x40)
	for part := range slices.Chunk(append(pes, data...), size-6) {
		stuffing := size - 6 - len(part)
		s.send(slices.Concat([]byte{0x47, start | 1, 0, 0x30, byte(1 + stuffing), 0},
			slices.Repeat([]byte{0xff}, stuffing), part))
		start = 0
	}
}

// heAAC is a silent mono frame at 24 kHz, whose fill element doubles the rate unannounced. It lasts 3840 ticks.
var heAAC = []byte{0xff, 0xf1, 0x58, 0x40, 0x01, 0xbf, 0xfc, 0x00, 0xc8, 0x00, 0x06, 0x1d, 0x0e}

const adtsType, heAACTicks = 0x0f, 3840
