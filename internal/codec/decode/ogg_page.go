package decode

import (
	"encoding/binary"
	"io"
)

const (
	oggSignature  = "OggS\x00"
	oggHeaderSize = 27
	oggFullLace   = 255 // a segment of this size does not end its packet
	// maxOggPacket cuts only comments short, which can hold pictures and are not read.
	maxOggPacket = 1 << 20
)

// oggPage follows RFC 3533, 6. Its slices stay valid until its source is next used.
type oggPage struct {
	offset, end            int64
	continued, first, last bool
	granule                int64 // the position after the last packet that ends here; negative if none does
	serial, sequence       uint32
	laces, body            []byte
}

// nextOggPage passes junk and damaged pages. It returns io.EOF if no page starts before limit.
func nextOggPage(src *source, limit int64) (oggPage, error) {
	atEnd := io.EOF
	for ; src.offset < limit && len(src.peek(1)) > 0; src.advance(1) {
		if !src.has(0, oggSignature) {
			continue
		}
		data, whole := peekOggPage(src)
		if !whole {
			atEnd = errCutShort
		}
		order := binary.LittleEndian
		if !whole || oggChecksum(data) != order.Uint32(data[22:]) {
			continue
		}
		bodyStart := oggHeaderSize + int(data[26])
		page := oggPage{
			offset: src.offset, end: src.offset + int64(len(data)),
			continued: data[5]&1 != 0, first: data[5]&2 != 0, last: data[5]&4 != 0,
			granule: min(int64(order.Uint64(data[6:])), 1<<62), serial: order.Uint32(data[14:]), sequence: order.Uint32(data[18:]),
			laces: data[oggHeaderSize:bodyStart], body: data[bodyStart:],
		}
		src.advance(len(data))
		return page, nil
	}
	return oggPage{}, src.failureOr(atEnd)
}

func peekOggPage(src *source) (data []byte, whole bool) {
	size := oggHeaderSize
	if data = src.peek(size); len(data) < size {
		return nil, false
	}
	size += int(data[26])
	for _, lace := range src.peek(size)[oggHeaderSize:] {
		size += int(lace)
	}
	data = src.peek(size)
	return data, len(data) == size
}

// holdsWholePacket reports whether some packet both starts and ends on the page.
func (p oggPage) holdsWholePacket() bool {
	ends := 0
	for _, lace := range p.laces {
		if lace < oggFullLace {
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

// oggChecksum reads the page's own checksum as zeros.
func oggChecksum(page []byte) (crc uint32) {
	for _, part := range [][]byte{page[:22], {0, 0, 0, 0}, page[26:]} {
		for _, b := range part {
			crc = crc<<8 ^ oggCRCTable[byte(crc>>24)^b]
		}
	}
	return crc
}

// oggPackets joins the segments of successive pages.
type oggPackets struct {
	partial  []byte
	sequence uint32 // of the page that should come next
}

// each visits the packets that end on a page, but not one whose start was missed.
func (j *oggPackets) each(page oggPage, visit func(packet []byte) error) error {
	if !page.continued || page.sequence != j.sequence {
		j.partial = j.partial[:0]
	}
	j.sequence = page.sequence + 1
	headless := page.continued && len(j.partial) == 0
	for _, lace := range page.laces {
		if !headless && len(j.partial) < maxOggPacket {
			j.partial = append(j.partial, page.body[:lace]...)
		}
		if page.body = page.body[lace:]; lace == oggFullLace {
			continue
		}
		packet := j.partial
		if j.partial, headless = j.partial[:0], false; len(packet) == 0 {
			continue
		}
		if err := visit(packet); err != nil {
			return err
		}
	}
	return nil
}
