package tags

import (
	"bytes"
	"encoding/binary"
	"strings"

	"github.com/driftless/driftless/internal/codec/cuesheet"
)

const id3v2HeaderSize = 10

// readID3v2 reads any ID3v2 tags at the start of file, and returns the rest of the file.
func (c *collector) readID3v2(file section) section {
	const unsynchronised, extended, hasFooter = 0x80, 0x40, 0x10
	for range maxFields {
		header := file.head(id3v2HeaderSize)
		if len(header) < id3v2HeaderSize || string(header[:3]) != "ID3" {
			break
		}
		version, flags := header[3], header[5]
		file.cut(id3v2HeaderSize)
		frames := file.cut(syncSafe(header[6:]))
		if flags&hasFooter != 0 {
			file.cut(id3v2HeaderSize)
		}
		if flags&unsynchronised != 0 && version < 4 {
			frames = resynchronise(frames)
		}
		if flags&extended != 0 && version == 3 {
			frames.cutLengthPrefixed(binary.BigEndian)
		} else if flags&extended != 0 {
			frames.cut(syncSafe(frames.head(4)))
		}
		c.startTag()
		c.readFrames(frames, version)
	}
	return file
}

func (c *collector) readFrames(frames section, version byte) {
	for range maxFields {
		name, body := nextFrame(&frames, version)
		switch {
		case name == "" || name[0] == 0:
			return
		case body.size() < 2:
		case name == "APIC" || name == "PIC":
			c.readPictureFrame(name, body)
		case name == "CHAP":
			c.readChapterFrame(body, version)
		case name == "TXXX" || name == "TXX": // a user-defined field, whose description is its name
			encoding := body.field(1)[0]
			name = strings.ToUpper(c.decodeText(encoding, cutText(&body, encoding)))
			c.setTexts(fields[name], encoding, body)
			if name == "CUESHEET" {
				c.sheetText = []byte(c.decodeText(encoding, body.head(cuesheet.MaxSize)))
			}
		case fields[name] != unwanted:
			encoding := body.field(1)[0]
			c.setTexts(fields[name], encoding, body)
		}
	}
}

// nextFrame cuts the next frame off frames. The body is empty if the frame is compressed or encrypted.
func nextFrame(frames *section, version byte) (name string, body section) {
	if version == 2 {
		header := frames.field(6)
		return string(header[:3]), frames.cut(int64(binary.BigEndian.Uint32(header[2:]) & 0xFFFFFF))
	}
	header := frames.field(id3v2HeaderSize)
	size := int64(binary.BigEndian.Uint32(header[4:]))
	flags := header[9]
	// Version 4 has syncsafe sizes, but some of its writers kept the plain sizes of version 3.
	safe := syncSafe(header[4:8])
	mayBeSyncSafe := version > 3 && size&0x80808080 == 0
	if mayBeSyncSafe && (safe == size || startsFrame(frames.after(safe))) {
		size = safe
	}
	body = frames.cut(size)
	var unreadable, grouped, unsynchronised, hasLength byte = 0x0C, 0x40, 0x02, 0x01
	if version == 3 {
		unreadable = 0xC0
		grouped = 0x20
		unsynchronised = 0
		hasLength = 0
	}
	if flags&unreadable != 0 {
		body.cut(size)
	}
	if flags&grouped != 0 {
		body.cut(1)
	}
	if flags&hasLength != 0 {
		body.cut(4)
	}
	if flags&unsynchronised != 0 {
		body = resynchronise(body)
	}
	// iTunes 12 wrote the three-letter names of version 2 in frames of version 3.
	return strings.TrimRight(string(header[:4]), "\x00 "), body
}

// startsFrame reports whether s starts with a frame ID or with padding, or is empty.
func startsFrame(s section) bool {
	name := s.field(4)
	return len(bytes.Trim(name, "\x00")) == 0 || len(bytes.Trim(name, "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789")) == 0
}

func (c *collector) readPictureFrame(name string, body section) {
	encoding := body.field(1)[0]
	if name == "PIC" {
		body.cut(int64(len("JPG")))
	} else {
		cutText(&body, latin1) // its MIME type
	}
	kind := body.field(1)[0]
	cutText(&body, encoding) // its description
	c.setPicture(kind == frontCover, body.readAll)
}

// syncSafe decodes an integer that has seven bits in each byte.
func syncSafe(data []byte) (n int64) {
	for _, b := range data {
		n = n<<7 | int64(b&0x7F)
	}
	return n
}

// resynchronise undoes ID3v2's unsynchronisation, which inserts a zero after each 0xFF.
func resynchronise(s section) section {
	return sectionOf(bytes.ReplaceAll(s.head(maxPicture), []byte{0xFF, 0}, []byte{0xFF}))
}
