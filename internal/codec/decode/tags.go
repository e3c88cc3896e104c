package decode

import "encoding/binary"

const (
	id3v2HeaderSize = 10
	id3v1Size       = 128
	apeHeaderSize   = 32
)

func isID3v2(header []byte) bool {
	return len(header) >= id3v2HeaderSize && string(header[:3]) == "ID3" && header[3] < 0x10 &&
		(header[6]|header[7]|header[8]|header[9]) < 0x80
}

// ID3v2Size returns the size in bytes of the ID3v2 tag that data starts with, or zero if it starts with none.
func ID3v2Size(data []byte) int64 {
	const hasFooter = 0x10
	if !isID3v2(data) {
		return 0
	}
	var size int64
	for _, b := range data[6:id3v2HeaderSize] {
		size = size<<7 | int64(b)
	}
	if data[5]&hasFooter != 0 {
		size += id3v2HeaderSize
	}
	return id3v2HeaderSize + size
}

// skipID3v2 skips the tag that isID3v2 has found.
func skipID3v2(src *inputBuffer) error { return src.skip(ID3v2Size(src.peek(id3v2HeaderSize))) }

// skipTag skips an ID3v2, ID3v1 or APE tag if one comes next. Searching through a tag is not safe, as a
// picture in it can look like audio packets.
func skipTag(src *inputBuffer) (found bool, err error) {
	switch {
	case isID3v2(src.peek(id3v2HeaderSize)):
		return true, skipID3v2(src)
	case src.has(0, "TAG") && len(src.peek(id3v1Size)) == id3v1Size:
		return true, src.skip(id3v1Size)
	case src.has(0, "APETAGEX") && len(src.peek(apeHeaderSize)) == apeHeaderSize:
		const opensTag = 1 << 29 // set in a tag's header; its footer has the same layout
		header := src.peek(apeHeaderSize)
		size := int64(apeHeaderSize)
		if binary.LittleEndian.Uint32(header[20:])&opensTag != 0 {
			size += int64(binary.LittleEndian.Uint32(header[12:]))
		}
		return true, src.skip(size)
	}
	return false, nil
}
