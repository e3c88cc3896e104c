package video

import (
	"encoding/binary"
	"slices"
	"time"

	"github.com/driftless/driftless/internal/codec/mpegts"
	"github.com/driftless/driftless/internal/input/live"
)

const (
	packetSize = mpegts.PacketSize
	// No stream may wait longer in a decoder's buffer (ISO 13818-1, 2.4.2.6).
	longestLead = 10 * time.Second
)

// lead is from the PCR that the pieces begin with to the lowest PTS in the cushion, or zero.
func lead(pieces []live.VideoChunk) time.Duration {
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
			if pts, found := mpegts.Packet(packet).PTS(); found {
				least = min(least, time.Duration((pts-pcr)&(1<<33-1))*time.Second/Rate)
			}
		}
	}
	return least % longestLead
}
