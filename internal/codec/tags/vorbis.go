package tags

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"strings"
)

// readFLAC reads the comment, CUE sheet and picture metadata blocks (RFC 9639, 8).
func (c *collector) readFLAC(file section) {
	const comments, cueSheet, picture, isLast = 4, 5, 6, 0x80
	file.cut(int64(len("fLaC")))
	for range maxFields {
		header := file.field(4)
		block := file.cut(int64(binary.BigEndian.Uint32(header) & 0xFFFFFF))
		switch header[0] &^ isLast {
		case comments:
			c.readComments(block)
		case cueSheet:
			c.sheetBlock = block
		case picture:
			c.setPicture(isFrontBlock(block), func() []byte { return pictureInBlock(block) })
		}
		if header[0]&isLast != 0 || file.size() == 0 {
			return
		}
	}
}

func (c *collector) readOgg(file section) {
	packet := sectionOf(secondPacket(file))
	switch head := string(packet.head(8)); {
	case strings.HasPrefix(head, "\x03vorbis"):
		packet.cut(7)
	case head == "OpusTags":
		packet.cut(8)
	case strings.HasPrefix(head, "\x04"), strings.HasPrefix(head, "\x84"): // a block of FLAC
		packet.cut(4)
	}
	c.readComments(packet)
}

// secondPacket returns the second packet of an Ogg stream, where every codec has its comments. The first
// packet has a page to itself (RFC 3533).
func secondPacket(file section) (packet []byte) {
	const headerSize, fullSegment = 27, 255
	for page := 0; page < maxFields && len(packet) < maxPicture; page++ {
		header := file.field(headerSize)
		if string(header[:4]) != "OggS" {
			break
		}
		size := int64(0)
		ends := false
		for _, segment := range file.field(int64(header[headerSize-1])) {
			if !ends {
				size += int64(segment)
				ends = segment < fullSegment
			}
		}
		part := file.cut(size)
		if page == 0 {
			continue
		}
		packet = append(packet, part.readAll()...)
		if ends {
			break
		}
	}
	return packet
}

func (c *collector) readComments(block section) {
	c.startTag()
	order := binary.LittleEndian
	block.cutLengthPrefixed(order) // the vendor
	for left := min(order.Uint32(block.field(4)), maxFields); left > 0 && block.size() > 0; left-- {
		comment := block.cutLengthPrefixed(order)
		key, _, _ := bytes.Cut(comment.head(maxText), []byte("="))
		value := comment.after(int64(len(key) + 1))
		switch name := strings.ToUpper(string(key)); name {
		case "METADATA_BLOCK_PICTURE":
			load := func() []byte { return pictureInBlock(fromBase64(value.readAll())) }
			c.setPicture(isFrontBlock(fromBase64(value.head(8))), load)
		case "COVERART": // the older field, which holds only the image
			c.setPicture(false, func() []byte { return fromBase64(value.readAll()).readAll() })
		default:
			c.setTexts(fields[name], utf8Text, value)
			c.readContentsField(name, value)
		}
	}
}

func fromBase64(text []byte) section {
	data, _ := base64.StdEncoding.AppendDecode(nil, text) // on an error, keep what decoded before it
	return sectionOf(data)
}

func isFrontBlock(block section) bool { return binary.BigEndian.Uint32(block.field(4)) == frontCover }

func pictureInBlock(block section) []byte {
	order := binary.BigEndian
	block.cut(4)                   // its type
	block.cutLengthPrefixed(order) // its MIME type
	block.cutLengthPrefixed(order) // its description
	block.cut(16)                  // its size and colours
	return block.cutLengthPrefixed(order).readAll()
}
