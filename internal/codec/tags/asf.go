package tags

import (
	"encoding/binary"
	"strconv"
)

// The GUIDs of the objects that hold tags, as they are stored (ASF specification, 10).
const (
	asfContentDescription  = "\x33\x26\xb2\x75\x8e\x66\xcf\x11\xa6\xd9\x00\xaa\x00\x62\xce\x6c"
	asfExtendedDescription = "\x40\xa4\xd0\xd2\x07\xe3\xd2\x11\x97\xf0\x00\xa0\xc9\x5e\xa8\x50"
	asfHeaderExtension     = "\xb5\x03\xbf\x5f\x2e\xa9\xcf\x11\x8e\xe3\x00\xc0\x0c\x20\x53\x65"
	asfMetadata            = "\xea\xcb\xf8\xc5\xaf\x5b\x77\x48\x84\x67\xaa\x8c\x44\xfa\x4c\xca"
	asfMetadataLibrary     = "\x94\x1c\x23\x44\x98\x94\xd1\x49\xa1\x41\x1d\x13\x4e\x45\x70\x54"
)

// readASF reads the tags in the header of a WMA file.
func (c *collector) readASF(file section) {
	const countSize, extensionHeaderSize = 6, 22
	_, header := nextASFObject(&file)
	header.cut(countSize)
	objects := asfObjects(header)
	// The description has the first artist, and the extension any others, wherever in the header they are.
	c.readASFDescription(objects[asfContentDescription])
	c.readASFDescriptors(objects[asfExtendedDescription])
	objects = asfObjects(objects[asfHeaderExtension].after(extensionHeaderSize))
	c.readASFRecords(objects[asfMetadata])
	c.readASFRecords(objects[asfMetadataLibrary])
}

// asfObjects returns the bodies of the objects in list, by their GUIDs.
func asfObjects(list section) map[string]section {
	objects := map[string]section{}
	for count := 0; list.size() > 0 && count < maxFields; count++ {
		guid, body := nextASFObject(&list)
		objects[guid] = body
	}
	return objects
}

func nextASFObject(list *section) (guid string, body section) {
	const guidSize, headerSize = 16, 24
	header := list.field(headerSize)
	return string(header[:guidSize]), list.cut(int64(binary.LittleEndian.Uint64(header[guidSize:])) - headerSize)
}

// readASFDescription reads the title and the author, which are the first two of five texts.
func (c *collector) readASFDescription(body section) {
	titleSize := cutWord(&body)
	authorSize := cutWord(&body)
	body.cut(3 * 2)
	c.setTexts(title, utf16WithBOM, body.cut(titleSize))
	c.setTexts(artist, utf16WithBOM, body.cut(authorSize))
}

func (c *collector) readASFDescriptors(body section) {
	for range min(cutWord(&body), maxFields) {
		name := body.cut(cutWord(&body))
		dataType := cutWord(&body)
		c.readASFAttribute(name, dataType, body.cut(cutWord(&body)))
	}
}

func (c *collector) readASFRecords(body section) {
	for range min(cutWord(&body), maxFields) {
		body.cut(4) // its language and stream
		nameSize := cutWord(&body)
		dataType := cutWord(&body)
		valueSize := int64(binary.LittleEndian.Uint32(body.field(4)))
		name := body.cut(nameSize)
		c.readASFAttribute(name, dataType, body.cut(valueSize))
	}
}

func (c *collector) readASFAttribute(nameText section, dataType int64, value section) {
	const text, byteArray = 0, 1 // the other types are numbers and booleans
	switch name := c.decodeText(utf16WithBOM, cutText(&nameText, utf16WithBOM)); {
	case name == "WM/Picture":
		kind := value.field(5)[0]     // and its size
		cutText(&value, utf16WithBOM) // its MIME type
		cutText(&value, utf16WithBOM) // its description
		c.setPicture(kind == frontCover, value.readAll)
	case dataType == text:
		c.setTexts(fields[name], utf16WithBOM, value)
	case dataType != byteArray:
		c.set(fields[name], strconv.FormatUint(binary.LittleEndian.Uint64(value.field(8)), 10))
	}
}

func cutWord(s *section) int64 { return int64(binary.LittleEndian.Uint16(s.field(2))) }
