package tags

import "encoding/binary"

// readDSF reads the ID3v2 tag that the header of a DSF file points to.
func (c *collector) readDSF(file section) {
	const pointerOffset = 20
	header := file.after(pointerOffset)
	if start := int64(binary.LittleEndian.Uint64(header.field(8))); start > 0 {
		c.readID3v2(file.after(start))
	}
}

// readDFF reads the ID3 chunk that taggers add to a DSDIFF file, whose chunks have 64-bit sizes.
func (c *collector) readDFF(file section) {
	const headerSize = 16
	file.cut(headerSize)
	for count := 0; file.size() > 0 && count < maxFields; count++ {
		name := string(file.field(4))
		body := file.cut(int64(binary.BigEndian.Uint64(file.field(8))))
		file.cut(body.size() % 2)
		if name == "ID3 " {
			c.readID3v2(body)
		}
	}
}
