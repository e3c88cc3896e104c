package tags

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"strings"
)

// readFLAC follows RFC 9639, 8.
func (r *reading) readFLAC(file span) {
	const comments, picture, isLast = 4, 6, 0x80
	file.cut(int64(len("fLaC")))
	for range maxFields {
		header := file.field(4)
		block := file.cut(int64(binary.BigEndian.Uint32(header) & 0xFFFFFF))
		switch header[0] &^ isLast {
		case comments:
			r.readComments(block)
		case picture:
			r.setPicture(isFrontBlock(block), func() []byte { return pictureInBlock(block) })
		}
		if header[0]&isLast != 0 || file.size() == 0 {
			return
		}
	}
}

func (r *reading) readOgg(file span) {
	packet := spanOf(secondPacket(file))
	switch head := string(packet.head(8)); {
	case strings.HasPrefix(head, "\x03vorbis"):
		packet.cut(7)
	case head == "OpusTags":
		packet.cut(8)
	case strings.HasPrefix(head, "\x04"), strings.HasPrefix(head, "\x84"): // a block of FLAC
		packet.cut(4)
	}
	r.readComments(packet)
}

// secondPacket is where every codec in Ogg has its comments. The first has a page to itself (RFC 3533).
func secondPacket(file span) (packet []byte) {
	const headerSize, fullSegment = 27, 255
	for page := 0; page < maxFields && len(packet) < maxPicture; page++ {
		header := file.field(headerSize)
		if string(header[:4]) != "OggS" {
			break
		}
		size, ends := int64(0), false
		for _, segment := range file.field(int64(header[headerSize-1])) {
			if !ends {
				size, ends = size+int64(segment), segment < fullSegment
			}
		}
		if part := file.cut(size); page > 0 {
			if packet = append(packet, part.whole()...); ends {
				break
			}
		}
	}
	return packet
}

func (r *reading) readComments(block span) {
	const pictureKey = "METADATA_BLOCK_PICTURE"
	order := binary.LittleEndian
	block.counted(order) // the vendor
	for left := min(order.Uint32(block.field(4)), maxFields); left > 0 && block.size() > 0; left-- {
		comment := block.counted(order)
		key, value, _ := bytes.Cut(comment.head(maxText), []byte("="))
		if name := strings.ToUpper(string(key)); name == pictureKey {
			encoded := comment.after(int64(len(key) + 1))
			r.setPicture(isFrontBlock(fromBase64(encoded.head(8))), func() []byte { return pictureInBlock(fromBase64(encoded.whole())) })
		} else if fields[name] != unwanted {
			r.set(fields[name], DecodeText(value))
		}
	}
}

func fromBase64(text []byte) span {
	data, _ := base64.StdEncoding.AppendDecode(nil, text) // as far as it is whole
	return spanOf(data)
}

func isFrontBlock(block span) bool { return binary.BigEndian.Uint32(block.field(4)) == frontCover }

func pictureInBlock(block span) []byte {
	order := binary.BigEndian
	block.cut(4)         // its type
	block.counted(order) // its MIME type
	block.counted(order) // its description
	block.cut(16)        // its size and colours
	return block.counted(order).whole()
}
