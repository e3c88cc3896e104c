package tags

import (
	"bytes"
	"encoding/binary"
	"strings"
)

// readAPE reads the APE tag at the end of Monkey's Audio, WavPack, Musepack and a few MP3 files.
func (c *collector) readAPE(file section) {
	const footerSize, longestKey = 32, 256
	order := binary.LittleEndian
	if string(file.after(file.size()-id3v1Size).head(3)) == "TAG" {
		file = file.cut(file.size() - id3v1Size)
	}
	footer := file.after(file.size() - footerSize).head(footerSize)
	if len(footer) < footerSize || string(footer[:8]) != "APETAGEX" {
		return
	}
	c.startTag()
	items := file.after(file.size() - int64(order.Uint32(footer[12:])))
	for range min(order.Uint32(footer[16:]), maxFields) {
		size := order.Uint32(items.field(8))
		key, _, _ := bytes.Cut(items.head(longestKey), []byte{0})
		items.cut(int64(len(key) + 1))
		value := items.cut(int64(size))
		if name := strings.ToUpper(string(key)); name == "COVER ART (FRONT)" {
			cutText(&value, latin1) // the name of its file
			c.setPicture(true, value.readAll)
		} else {
			c.setTexts(fields[name], utf8Text, value)
			c.readContentsField(name, value)
		}
	}
}
