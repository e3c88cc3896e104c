package tags

import (
	"cmp"
	"encoding/binary"
	"iter"
	"strconv"
)

// readMP4 reads the tags, and also the length, rate and channels, as opening a decoder for those would start
// ffmpeg twice.
func (c *collector) readMP4(file section) {
	movie := findBox(file, "moov")
	for name, track := range boxes(movie) {
		if name == "trak" && c.Channels == 0 {
			c.readMedia(findBox(track, "mdia"))
		}
	}
	c.readMP4Chapters(file, movie)
	meta := findBox(movie, "udta", "meta")
	if string(meta.after(4).head(4)) != "hdlr" { // skip the version and flags, which only QuickTime omits
		meta.cut(4)
	}
	c.startTag()
	for name, item := range boxes(findBox(meta, "ilst")) {
		for kind, data := range boxes(item) { // one data box for each value
			if kind == "data" {
				c.readItem(name, data.after(8))
			}
		}
	}
}

func (c *collector) readItem(name string, value section) {
	order := binary.BigEndian
	switch f := fields[name]; {
	case name == "covr":
		c.setPicture(true, value.readAll)
	case name == "gnre":
		if code := int(order.Uint16(value.field(2))); code > 0 {
			c.set(f, strconv.Itoa(code-1))
		}
	case f == number || f == disc:
		c.set(f, strconv.Itoa(int(order.Uint16(value.field(4)[2:]))))
	case f == compilation:
		c.set(f, strconv.Itoa(int(value.field(1)[0])))
	default:
		c.setTexts(f, utf8Text, value)
	}
}

// readMedia reads the length, rate and channels from a sound track's mdia box (ISO/IEC 14496-12, 8.4 and
// 12.2.3).
func (c *collector) readMedia(media section) {
	order := binary.BigEndian
	if string(findBox(media, "hdlr").after(8).head(4)) != "soun" {
		return
	}
	box := findBox(media, "mdhd")
	header := box.field(32)
	scale := order.Uint32(header[12:])
	ticks := uint64(order.Uint32(header[16:]))
	if header[0] == 1 {
		scale, ticks = order.Uint32(header[20:]), order.Uint64(header[24:])
	}
	c.Duration = duration(ticks, uint64(scale))
	box = findBox(media, "minf", "stbl", "stsd").after(16)
	entry := box.field(28)
	// The sample entry cannot hold a rate above 65535, but the time scale is nearly always the sample rate.
	c.Channels = entry[17]
	c.Rate = int32(order.Uint16(entry[24:]))
	if 1<<16 <= scale && scale < 1<<20 {
		c.Rate = int32(scale)
	}
}

// findBox returns the body of the box at a path of box types, or an empty section if there is none.
func findBox(parent section, path ...string) section {
	if len(path) == 0 {
		return parent
	}
	for name, body := range boxes(parent) {
		if name == path[0] {
			return findBox(body, path[1:]...)
		}
	}
	return parent.cut(0)
}

// boxes iterates over the types and bodies of the boxes in parent.
func boxes(parent section) iter.Seq2[string, section] {
	const headerSize, isLarge = 8, 1
	return func(yield func(string, section) bool) {
		for rest, count := parent, 0; rest.size() >= headerSize && count < maxFields; count++ {
			toEnd := rest.size()
			header := rest.field(headerSize)
			size := cmp.Or(int64(binary.BigEndian.Uint32(header)), toEnd)
			if size == isLarge {
				size = int64(binary.BigEndian.Uint64(rest.field(8))) - 8
			}
			if !yield(string(header[4:]), rest.cut(size-headerSize)) {
				return
			}
		}
	}
}
