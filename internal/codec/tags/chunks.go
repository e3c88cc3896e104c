package tags

import (
	"encoding/binary"
	"iter"
	"strings"
)

// readChunks reads the tags of WAV and AIFF. An ID3 chunk has more fields than their native tags, so it is
// read first and takes precedence.
func (c *collector) readChunks(file section) {
	var order binary.ByteOrder = binary.BigEndian
	if c.Format == wav {
		order = binary.LittleEndian
	}
	file.cut(signatureSize)
	for name, body := range chunks(file, order) {
		if strings.EqualFold(name, "id3 ") {
			c.readID3v2(body)
		}
	}
	c.readTextChunks(file, order)
	for name, body := range chunks(file, order) {
		if name == "LIST" && string(body.field(4)) == "INFO" {
			c.readTextChunks(body, order)
		}
	}
}

func (c *collector) readTextChunks(list section, order binary.ByteOrder) {
	c.startTag()
	for name, body := range chunks(list, order) {
		if fields[name] != unwanted {
			c.set(fields[name], c.decodeText(latin1, body.head(maxText)))
		}
	}
}

// chunks iterates over the IDs and bodies of the chunks in list.
func chunks(list section, order binary.ByteOrder) iter.Seq2[string, section] {
	return func(yield func(string, section) bool) {
		for rest, count := list, 0; rest.size() > 0 && count < maxFields; count++ {
			name := string(rest.field(4))
			body := rest.cutLengthPrefixed(order)
			if padded := rest; body.size()%2 == 1 && padded.field(1)[0] == 0 { // some writers forget to pad
				rest = padded
			}
			if !yield(name, body) {
				return
			}
		}
	}
}
