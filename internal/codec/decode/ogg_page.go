package decode

import (
	"encoding/binary"
	"io"
)

const (
	oggSignature   = "OggS\x00"
	oggHeaderSize  = 27
	oggFullSegment = 255 // a segment of this size does not end its packet
	// maxOggPacket is the size at which a packet is truncated. Only comment headers with pictures reach it,
	// and they are not read.
	maxOggPacket = 1 << 20
)

// oggPage is a parsed page (RFC 3533, 6). Its slices stay valid until the inputBuffer is next used.
type oggPage struct {
	offset, end            int64
	continued, first, last bool
	granule                int64 // the position after the last packet that ends here; negative if none does
	serial, sequence       uint32
	segmentSizes, body     []byte
}

// nextOggPage reads the next valid page, skipping junk and damaged pages. It returns io.EOF if no page starts
// before the offset limit.
func nextOggPage(src *inputBuffer, limit int64) (oggPage, error) {
	atEnd := io.EOF
	for ; src.offset < limit && len(src.peek(1)) > 0; src.advance(1) {
		if !src.has(0, oggSignature) {
			continue
		}
		data, whole := peekOggPage(src)
		if !whole {
			atEnd = errTruncated
		}
		order := binary.LittleEndian
		if !whole || oggChecksum(data) != order.Uint32(data[22:]) {
			continue
		}
		bodyStart := oggHeaderSize + int(data[26])
		page := oggPage{
			offset:       src.offset,
			end:          src.offset + int64(len(data)),
			continued:    data[5]&1 != 0,
			first:        data[5]&2 != 0,
			last:         data[5]&4 != 0,
			granule:      min(int64(order.Uint64(data[6:])), 1<<62),
			serial:       order.Uint32(data[14:]),
			sequence:     order.Uint32(data[18:]),
			segmentSizes: data[oggHeaderSize:bodyStart],
			body:         data[bodyStart:],
		}
		src.advance(len(data))
		return page, nil
	}
	return oggPage{}, src.readErrorOr(atEnd)
}

func peekOggPage(src *inputBuffer) (data []byte, whole bool) {
	size := oggHeaderSize
	data = src.peek(size)
	if len(data) < size {
		return nil, false
	}
	size += int(data[26])
	for _, segmentSize := range src.peek(size)[oggHeaderSize:] {
		size += int(segmentSize)
	}
	data = src.peek(size)
	return data, len(data) == size
}

// holdsWholePacket reports whether some packet both starts and ends on the page.
func (p oggPage) holdsWholePacket() bool {
	ends := 0
	for _, segmentSize := range p.segmentSizes {
		if segmentSize < oggFullSegment {
			ends++
		}
	}
	return ends > 1 || (ends == 1 && !p.continued)
}

var oggCRCTable = func() (table [256]uint32) {
	for i := range table {
		crc := uint32(i) << 24
		for range 8 {
			crc = crc<<1 ^ crc>>31*0x04C11DB7
		}
		table[i] = crc
	}
	return table
}()

// oggChecksum computes a page's CRC, with the checksum field taken as zero.
func oggChecksum(page []byte) (crc uint32) {
	for _, part := range [][]byte{page[:22], {0, 0, 0, 0}, page[26:]} {
		for _, b := range part {
			crc = crc<<8 ^ oggCRCTable[byte(crc>>24)^b]
		}
	}
	return crc
}

// oggPackets reassembles packets from the segments of successive pages.
type oggPackets struct {
	partial  []byte
	sequence uint32 // of the page that should come next
}

// each calls handle for each packet that ends on a page, except one whose start was on a missed page.
func (j *oggPackets) each(page oggPage, handle func(packet []byte) error) error {
	if !page.continued || page.sequence != j.sequence {
		j.partial = j.partial[:0]
	}
	j.sequence = page.sequence + 1
	startMissed := page.continued && len(j.partial) == 0
	for _, segmentSize := range page.segmentSizes {
		if !startMissed && len(j.partial) < maxOggPacket {
			j.partial = append(j.partial, page.body[:segmentSize]...)
		}
		page.body = page.body[segmentSize:]
		if segmentSize == oggFullSegment {
			continue
		}
		packet := j.partial
		j.partial = j.partial[:0]
		startMissed = false
		if len(packet) == 0 {
			continue
		}
		if err := handle(packet); err != nil {
			return err
		}
	}
	return nil
}
