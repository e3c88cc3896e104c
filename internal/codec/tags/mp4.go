package tags

import (
	"cmp"
	"encoding/binary"
	"iter"
	"strconv"
)

// readMP4 also finds the length and the format, for which decoding would start ffmpeg twice.
func (r *reading) readMP4(file span) {
	movie := findBox(file, "moov")
	for name, track := range boxes(movie) {
		if name == "trak" && r.Channels == 0 {
			r.readMedia(findBox(track, "mdia"))
		}
	}
	meta := findBox(movie, "udta", "meta")
	if string(meta.after(4).head(4)) != "hdlr" { // only QuickTime has no version here
		meta.cut(4)
	}
	for name, item := range boxes(findBox(meta, "ilst")) {
		r.readItem(name, findBox(item, "data").after(8))
	}
}

func (r *reading) readItem(name string, value span) {
	order := binary.BigEndian
	switch f := fields[name]; {
	case name == "covr":
		r.setPicture(true, value.whole)
	case name == "gnre":
		if code := int(order.Uint16(value.field(2))); code > 0 {
			r.set(f, strconv.Itoa(code-1))
		}
	case f == number || f == disc:
		r.set(f, strconv.Itoa(int(order.Uint16(value.field(4)[2:]))))
	case f == compilation:
		r.set(f, strconv.Itoa(int(value.field(1)[0])))
	case f != unwanted:
		r.set(f, DecodeText(value.head(maxText)))
	}
}

// readMedia follows ISO/IEC 14496-12, 8.4 and 12.2.3.
func (r *reading) readMedia(media span) {
	order := binary.BigEndian
	if string(findBox(media, "hdlr").after(8).head(4)) != "soun" {
		return
	}
	box := findBox(media, "mdhd")
	header := box.field(32)
	scale, ticks := order.Uint32(header[12:]), uint64(order.Uint32(header[16:]))
	if header[0] == 1 {
		scale, ticks = order.Uint32(header[20:]), order.Uint64(header[24:])
	}
	r.Duration = duration(ticks, uint64(scale))
	box = findBox(media, "minf", "stbl", "stsd").after(16)
	entry := box.field(28)
	// The entry has no room for a rate above 65535. Time is nearly always counted in frames.
	r.Channels, r.Rate = entry[17], int32(order.Uint16(entry[24:]))
	if 1<<16 <= scale && scale < 1<<20 {
		r.Rate = int32(scale)
	}
}

// findBox is empty if there is none at the path.
func findBox(parent span, path ...string) span {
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

func boxes(parent span) iter.Seq2[string, span] {
	const headerSize, isLarge = 8, 1
	return func(yield func(string, span) bool) {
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
