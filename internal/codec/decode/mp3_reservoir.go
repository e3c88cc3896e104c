package decode

import (
	"bytes"
	"encoding/binary"
	"slices"
)

// reservoirSize returns the size of the bit reservoir: the most bytes of main data that a packet can keep in
// the packets before it.
func (h mp3Header) reservoirSize() int {
	if h.version() == mpeg1 {
		return 511
	}
	return 255
}

// reservoirPackets is how many of the smallest packets fill the reservoir.
func (h mp3Header) reservoirPackets() int64 {
	if h.version() == mpeg1 {
		return 9
	}
	return 255
}

// mainDataBegin returns the field main_data_begin: how many bytes back in the reservoir the packet's audio
// starts.
func (h mp3Header) mainDataBegin(sideInfo []byte) int {
	if h.version() == mpeg1 {
		return int(binary.BigEndian.Uint16(sideInfo) >> 7)
	}
	return int(sideInfo[0])
}

// silentPacket builds a silent packet of the largest size that ends with the given reservoir. Decoding it
// primes the library with that reservoir.
func silentPacket(like mp3Header, reservoir []byte) []byte {
	const highestBitRate = 14 << 12
	h := like&^(mp3BitRateMask|mp3Padded) | highestBitRate | mp3NoCRC
	packet := make([]byte, h.size())
	binary.BigEndian.PutUint32(packet, uint32(h))
	copy(packet[len(packet)-len(reservoir):], reservoir)
	return packet
}

// widen repacks an MPEG-2 packet into an unpadded one of the largest size, to avoid a bug in the library. The
// library halves the padding byte of MPEG-2, so at 22.05 kHz, the only rate that pads, it reads many packets a
// byte short and plays noise. The spare room goes between the packet's own audio and the bytes that it leaves
// in the reservoir. At the top bit rate there may be too little room, and the end of the reservoir is then
// withheld until the next packet.
func (s *mp3Synth) widen(h mp3Header, packet []byte) []byte {
	sideInfo, mainData := h.split(packet)
	borrowed := h.mainDataBegin(sideInfo)
	available := slices.Concat(s.reservoir[len(s.reservoir)-borrowed:], mainData)
	used := min(mpeg2AudioSize(h, sideInfo), len(available))
	delivered := max(0, borrowed-s.withheld)

	wide := silentPacket(h, nil)
	copy(wide[mp3HeaderSize:], sideInfo)
	wide[mp3HeaderSize] = byte(delivered) // main_data_begin
	room := wide[mp3HeaderSize+len(sideInfo):]
	room = room[copy(room, available[delivered:max(delivered, used)]):]
	left := available[max(used, len(available)-h.reservoirSize()):]
	s.withheld = len(left) - copy(room[max(0, len(room)-len(left)):], left)
	return wide
}

// mpeg2AudioSize sums the channels' part2_3_length (ISO/IEC 13818-3, 2.4.1.7), in bytes.
func mpeg2AudioSize(h mp3Header, sideInfo []byte) int {
	in := bitReader{reader: bytes.NewReader(sideInfo)}
	channels := h.format().Channels()
	in.unsigned(8 + channels) // main_data_begin and the private bits
	var bits int64
	for range channels {
		bits += in.unsigned(12)
		in.unsigned(25) // the channel's other 51 bits
		in.unsigned(26)
	}
	return int(bits+7) / 8
}
