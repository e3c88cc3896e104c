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
	// maxLead is the longest that a stream may wait in a decoder's buffer (ISO 13818-1, 2.4.2.6).
	maxLead = 10 * time.Second
)

// lead returns the time from the first chunk's PCR to the lowest PTS in the prebuffer, or zero if it finds no
// PTS within maxLead.
func lead(chunks []live.VideoChunk) time.Duration {
	const pcrAt = 6
	first := chunks[0]
	if len(first.Packets) < packetSize {
		return 0
	}
	pcr := int64(binary.BigEndian.Uint64(first.Packets[pcrAt:]) >> (64 - 33))
	least := maxLead
	for _, chunk := range chunks {
		if time.Duration(chunk.At-first.At) > prebuffer {
			break
		}
		for packet := range slices.Chunk(chunk.Packets, packetSize) {
			if pts, found := mpegts.Packet(packet).PTS(); found {
				least = min(least, time.Duration((pts-pcr)&(1<<33-1))*time.Second/Rate)
			}
		}
	}
	if least == maxLead {
		return 0
	}
	return least
}
