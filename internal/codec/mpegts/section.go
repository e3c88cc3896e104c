package mpegts

import (
	"encoding/binary"
	"slices"
)

const (
	sectionPrefixSize = 3 // up to and including the length field
	sectionHeaderSize = 8
	crcSize           = 4
	stuffing          = 0xff
)

// The tables that are read (table 2-31, and ETSI EN 300 468, table 2).
const (
	PATTable = 0x00
	PMTTable = 0x02
	SDTTable = 0x42 // of this stream, not of others in the network
)

// Section is one whole section of a PSI table, in the long form (2.4.4.10).
type Section []byte

// Table returns the table ID, such as PATTable.
func (s Section) Table() byte { return s[0] }

// ID returns the programme number of a PMT, or the transport stream ID of a PAT or an SDT.
func (s Section) ID() uint16 { return binary.BigEndian.Uint16(s[3:]) }

// Part returns the section's number, from zero, and how many sections the table has.
func (s Section) Part() (index, count int) { return int(s[6]), int(s[7]) + 1 }

// Version returns the table's version number. A restarted sender may reuse one for other content.
func (s Section) Version() byte { return s[5] >> 1 & 0x1f }

// Valid reports whether the section's CRC is right, and the section is current and not a future one.
func (s Section) Valid() bool { return s[5]&1 != 0 && s[6] <= s[7] && checksum(s) == 0 }

func (s Section) body() []byte { return s[sectionHeaderSize : len(s)-crcSize] }

// checksum is the CRC of annex A. hash/crc32 cannot compute it, as its bit order is the reverse.
func checksum(data []byte) uint32 {
	crc := ^uint32(0)
	for _, b := range data {
		crc ^= uint32(b) << 24
		for range 8 {
			crc = crc<<1 ^ crc>>31*0x04c11db7
		}
	}
	return crc
}

// NewSection returns a table of one section.
func NewSection(table byte, id uint16, version byte, body []byte) Section {
	length := uint16(sectionHeaderSize - sectionPrefixSize + len(body) + crcSize)
	s := binary.BigEndian.AppendUint16([]byte{table}, 0xb000|length)
	s = append(append(binary.BigEndian.AppendUint16(s, id), 0xc1|version<<1, 0, 0), body...)
	return binary.BigEndian.AppendUint32(s, checksum(s))
}

// Packets returns the section as TS packets on a PID, with continuity counters from zero.
func (s Section) Packets(pid PID) (packets []byte) {
	start := byte(unitStart)
	for payload := range slices.Chunk(append([]byte{0}, s...), bodySize) {
		counter := byte(len(packets)/packetSize) & counterMask
		packets = append(packets, syncByte, start|byte(pid>>8), byte(pid), hasPayload|counter)
		packets = append(append(packets, payload...), slices.Repeat([]byte{stuffing}, bodySize-len(payload))...)
		start = 0
	}
	return packets
}

// SetCounter sets the continuity counter to the low bits of count.
func (p Packet) SetCounter(count byte) { p[3] = p[3]&^counterMask | count&counterMask }

// SectionReader reassembles the sections of one PID.
type SectionReader struct {
	continuity continuity
	rest       []byte
}

// Push takes a TS packet, and passes each whole section to put, which must not keep it. The caller checks
// whether it is Valid.
func (r *SectionReader) Push(p Packet, put func(Section)) {
	payload, lost := r.continuity.push(p)
	if lost {
		r.rest = r.rest[:0]
	}
	if len(payload) == 0 {
		return
	}
	var fresh []byte
	if p.starts() { // the pointer field gives where the previous section ends (2.4.4.2)
		at := min(1+int(payload[0]), len(payload))
		payload, fresh = payload[1:at], payload[at:]
	}
	if len(r.rest) > 0 {
		r.add(payload, put)
	}
	if p.starts() {
		r.rest = r.rest[:0]
		r.add(fresh, put)
	}
}

func (r *SectionReader) add(data []byte, put func(Section)) {
	r.rest = append(r.rest, data...)
	data = r.rest
	for len(data) >= sectionPrefixSize && data[0] != stuffing {
		size := sectionPrefixSize + readLength(data[1:])
		if size > len(data) {
			break
		}
		if size >= sectionHeaderSize+crcSize {
			put(data[:size])
		}
		data = data[size:]
	}
	if len(data) > 0 && data[0] == stuffing {
		data = nil
	}
	r.rest = r.rest[:copy(r.rest, data)]
}

func readLength(data []byte) int { return int(binary.BigEndian.Uint16(data) & 0xfff) }
