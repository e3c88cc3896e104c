package tags

import (
	"bytes"
	"encoding/binary"
	"strconv"
	"strings"

	"github.com/dhowden/tag"
	"golang.org/x/text/encoding/unicode"
)

const (
	id3v1Size       = 128
	id3v2HeaderSize = 10

	// Encodings of ID3v2.
	latin1      = 0
	markedUTF16 = 1
	bigUTF16    = 2
)

func (r *reading) readID3v1(file span) {
	block := file.after(file.size() - id3v1Size).head(id3v1Size)
	old, err := tag.ReadID3v1Tags(bytes.NewReader(block))
	if err != nil {
		return
	}
	track, _ := old.Track()
	for f, text := range map[field]string{
		title: old.Title(), artist: old.Artist(), album: old.Album(), genre: old.Genre(),
		year: strconv.Itoa(old.Year()), number: strconv.Itoa(track),
	} {
		r.set(f, DecodeText([]byte(text)))
	}
}

// readID3v2 returns what follows any tags at the start.
func (r *reading) readID3v2(file span) span {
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
			frames.counted(binary.BigEndian)
		} else if flags&extended != 0 {
			frames.cut(syncSafe(frames.head(4)))
		}
		r.readFrames(frames, version)
	}
	return file
}

func (r *reading) readFrames(frames span, version byte) {
	for range maxFields {
		name, body := nextFrame(&frames, version)
		switch {
		case name[0] == 0:
			return
		case body.size() < 2:
		case name == "APIC" || name == "PIC":
			r.readPictureFrame(body, version)
		case name == "TXXX": // a field that names itself
			encoding := body.field(1)[0]
			name = strings.ToUpper(decodeFrame(encoding, cutText(&body, encoding)))
			r.set(fields[name], decodeFrame(encoding, body.head(maxText)))
		case fields[name] != unwanted:
			encoding := body.field(1)[0]
			r.set(fields[name], decodeFrame(encoding, body.head(maxText)))
		}
	}
}

// nextFrame gives an empty body for a frame that is compressed or encrypted.
func nextFrame(frames *span, version byte) (name string, body span) {
	if version == 2 {
		header := frames.field(6)
		return string(header[:3]), frames.cut(int64(binary.BigEndian.Uint32(header[2:]) & 0xFFFFFF))
	}
	header := frames.field(id3v2HeaderSize)
	size, flags := int64(binary.BigEndian.Uint32(header[4:])), header[9]
	// Some writers of version 4 kept the plain sizes of version 3.
	if safe := syncSafe(header[4:8]); version > 3 && size&0x80808080 == 0 && (safe == size || startsFrame(frames.after(safe))) {
		size = safe
	}
	body = frames.cut(size)
	var opaque, grouped, unsynchronised, hasLength byte = 0x0C, 0x40, 0x02, 0x01
	if version == 3 {
		opaque, grouped, unsynchronised, hasLength = 0xC0, 0x20, 0, 0
	}
	if flags&opaque != 0 {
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
	return string(header[:4]), body
}

// startsFrame also holds for padding, and for the end.
func startsFrame(s span) bool {
	name := s.field(4)
	return len(bytes.Trim(name, "\x00")) == 0 || len(bytes.Trim(name, "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789")) == 0
}

func decodeFrame(encoding byte, text []byte) string {
	switch encoding {
	case markedUTF16:
		return decodeUTF16(text, unicode.LittleEndian)
	case bigUTF16:
		return decodeUTF16(text, unicode.BigEndian)
	}
	return DecodeText(text)
}

func (r *reading) readPictureFrame(body span, version byte) {
	encoding := body.field(1)[0]
	if version == 2 {
		body.cut(int64(len("JPG")))
	} else {
		cutText(&body, latin1) // its MIME type
	}
	kind := body.field(1)[0]
	cutText(&body, encoding) // its description
	r.setPicture(kind == frontCover, body.whole)
}

// cutText takes a text off the front, and the zero that ends it.
func cutText(s *span, encoding byte) []byte {
	text, end, width := s.head(maxText), 0, 1
	if encoding == markedUTF16 || encoding == bigUTF16 {
		width = 2
	}
	for end+width <= len(text) && text[end]|text[end+width-1] != 0 {
		end += width
	}
	s.cut(int64(end + width))
	return text[:end]
}

func syncSafe(data []byte) (n int64) {
	for _, b := range data {
		n = n<<7 | int64(b&0x7F)
	}
	return n
}

func resynchronise(s span) span {
	return spanOf(bytes.ReplaceAll(s.head(maxPicture), []byte{0xFF, 0}, []byte{0xFF}))
}
