package picture

import (
	"bytes"
	"encoding/binary"
	"slices"
	"time"

	"github.com/driftless/driftless/internal/live"
)

const (
	packetSize = 188
	// No stream may wait longer in a decoder's buffer (ISO 13818-1, 2.4.2.6).
	longestLead = 10 * time.Second
)

// lead is from the PCR that the pieces begin with to the lowest PTS in the cushion, or zero.
func lead(pieces []live.Piece) time.Duration {
	const pcrAt = 6
	first := pieces[0]
	if len(first.Packets) < packetSize {
		return 0
	}
	pcr := int64(binary.BigEndian.Uint64(first.Packets[pcrAt:]) >> (64 - 33))
	least := longestLead
	for _, piece := range pieces {
		if time.Duration(piece.At-first.At) > cushion {
			break
		}
		for packet := range slices.Chunk(piece.Packets, packetSize) {
			if pts, found := ptsOf(packet); found {
				least = min(least, time.Duration((pts-pcr)&(1<<33-1))*time.Second/Rate)
			}
		}
	}
	return least % longestLead
}

// ptsOf reads the PTS of a PES packet that starts in a transport packet (2.4.3.2 and 2.4.3.6).
func ptsOf(packet []byte) (pts int64, found bool) {
	const unitStart, hasAdaptation, hasPTS, ptsAt, ptsSize = 0x40, 0x20, 0x80, 9, 5
	if len(packet) < packetSize || packet[1]&unitStart == 0 {
		return 0, false
	}
	pes := packet[4:]
	if packet[3]&hasAdaptation != 0 {
		pes = pes[min(len(pes), 1+int(pes[0])):]
	}
	if len(pes) < ptsAt+ptsSize || !bytes.HasPrefix(pes, []byte{0, 0, 1}) || pes[7]&hasPTS == 0 {
		return 0, false
	}
	field := pes[ptsAt:]
	return int64(field[0]&0x0e)<<29 | int64(binary.BigEndian.Uint16(field[1:])>>1)<<15 | int64(binary.BigEndian.Uint16(field[3:])>>1), true
}
